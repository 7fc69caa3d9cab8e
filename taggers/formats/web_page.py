"""The text of an HTML page, a paragraph at a time."""

import codecs
import re
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from typing import Any

_UNSHOWN = frozenset(("script", "style", "title", "template", "noscript", "svg", "rt"))
_BLOCK_NAMES = (
    "address article aside blockquote body caption dd details div dl dt fieldset figcaption figure "
    "footer form h1 h2 h3 h4 h5 h6 header hr li main nav ol option p pre section summary table td "
    "th tr ul"
)
_BLOCKS = frozenset(_BLOCK_NAMES.split())
_CHARSET = re.compile(rb"""<meta[^>]*charset\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_SPACES = re.compile(r"[ \t\r\n\f]+")


class _Parser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self._unshown = 0
        self._preformatted = 0
        #: What must come before any more text. None at the very start.
        self._gap: str | None = None

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        self._tag(tag, 1)

    def handle_endtag(self, tag: str) -> None:
        if tag != "br":
            self._tag(tag, -1)

    def _tag(self, tag: str, step: int) -> None:
        if tag in _UNSHOWN:
            self._unshown = max(self._unshown + step, 0)
        if tag == "pre":
            self._preformatted = max(self._preformatted + step, 0)
        if self._gap is not None and tag in _BLOCKS:
            self._gap = "\n\n"
        elif self._gap is not None and tag == "br":
            self._gap = (self._gap.strip(" ") + "\n")[:2]

    def handle_data(self, data: str) -> None:
        if self._unshown:
            return
        text = data if self._preformatted else _SPACES.sub(" ", data)
        if self._gap == "" and text.startswith(" "):
            self._gap = " "
        if words := text.strip(" "):
            self.parts += self._gap or "", words
            self._gap = " " if text.endswith(" ") else ""


def text_of(blocks: Iterable[str]) -> Iterator[str]:
    parser = _Parser()
    for block in blocks:
        parser.feed(block)
        yield "".join(parser.parts)
        parser.parts.clear()
    parser.close()
    yield "".join(parser.parts)


def declared_encoding(head: bytes) -> str | None:
    """The page's own claim to a one-byte encoding, unless its bytes are plainly UTF-8."""
    match = _CHARSET.search(head)
    is_utf8 = not head.isascii() and head.decode(errors="replace").count("\ufffd") < 2
    try:
        name = codecs.lookup(match[1].decode().removesuffix("-i")).name if match else ""
    except LookupError:
        return None
    is_one_byte = name in ("cp1255", "cp1256", "iso8859-8", "iso8859-6")
    return name if is_one_byte and not is_utf8 and not head.isascii() else None
