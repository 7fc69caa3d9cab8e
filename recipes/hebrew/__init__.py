"""The data of the two bundled Hebrew models."""
