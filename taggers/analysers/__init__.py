"""Outside morphological analysers: Hspell and Buckwalter."""
