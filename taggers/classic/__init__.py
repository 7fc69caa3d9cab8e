"""The papers' other taggers: maximum entropy, MXL, n-grams and retagging."""
