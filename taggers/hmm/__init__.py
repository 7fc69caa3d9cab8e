"""Taggers that choose among a lexicon's analyses with n-gram models."""
