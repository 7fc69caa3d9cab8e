"""UD's way to write the spacing around a token in MISC."""

import re

SPACES_AFTER = "SpacesAfter"
SPACES_BEFORE = "SpacesBefore"

_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n", "|": r"\p", "\\": r"\\"}
_CHARACTERS = {escape: char for char, escape in _ESCAPES.items()}
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|[strnp\\])")


def escaped(gap: str) -> str:
    return "".join(_ESCAPES.get(char) or f"\\u{ord(char):04X}" for char in gap)


def unescaped(value: str) -> str:
    return _ESCAPE.sub(lambda m: chr(int(m[1], 16)) if m[1] else _CHARACTERS[m[0]], value)
