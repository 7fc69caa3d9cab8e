"""From bytes to normalised chunks with offsets."""
