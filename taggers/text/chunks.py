"""Chunks: the stretches of text between spaces, which a model reads one at a time."""

import re
import unicodedata
from collections.abc import Iterator

# Control characters and lone surrogates cannot be shown, so they separate chunks as spaces do.
# Unicode's spaces are spelt out, as `re` looks up ranges faster than it does \s.
SPACES = r"\x00-\x20\x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000\ud800-\udfff"
_INVISIBLE = "\u00ad\u034f\u061c\u180e\u200b-\u200f\u202a-\u202e\u2060-\u206f\ufe00-\ufe0f\ufeff"
_ONE = f"[{_INVISIBLE}]*+[^{SPACES}{_INVISIBLE}][^{SPACES}]*+"
_CHUNK = re.compile(f"((?<![^{SPACES}]){_ONE})")
_RUN = re.compile(f"((?<![^{SPACES}]){_ONE}(?: {_ONE})*+)")
_UNSEEN = re.compile(f"[{SPACES}{_INVISIBLE}]")


def split_chunks(text: str) -> tuple[list[str], list[str]]:
    """The chunks of a text, and the gaps around them: one more than there are chunks."""
    parts = _CHUNK.split(text)
    return parts[1::2], parts[0::2]


def runs(text: str) -> Iterator[tuple[str, str]]:
    """Each gap, and the run of chunks with single spaces that follows it. The last run is empty."""
    parts = _RUN.split(text)
    return zip(parts[0::2], [*parts[1::2], ""], strict=True)


def visible(text: str) -> str:
    """Without the characters that can lie between chunks, and composed."""
    return unicodedata.normalize("NFC", _UNSEEN.sub("", text))
