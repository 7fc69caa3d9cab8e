"""Scores, significance and error reports."""
