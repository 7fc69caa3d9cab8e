"""The Arabic model's dictionary and training text."""
