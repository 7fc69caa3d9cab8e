"""The protocol that every tagger meets, and the way from text to Document."""
