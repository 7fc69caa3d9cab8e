"""Lemmas, features and roots."""
