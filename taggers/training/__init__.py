"""Runs and their folders: train, distil, combine, cross-validate and evaluate."""
