"""Voting among taggers."""
