"""The label space that every tagger shares."""
