"""Analysers: what proposes a token's analyses."""
