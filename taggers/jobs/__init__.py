"""Work over many taggers or files."""
