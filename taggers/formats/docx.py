"""The text of a Word document, a paragraph at a time."""

import zipfile
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

from taggers.errors import TaggersError
from taggers.text.compression import DAMAGE

BODY = "word/document.xml"

_TEXT_OF = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
#: A second copy of a text box, tracked deletions, and tab stops.
_PASSED_OVER = ("Fallback", "moveFrom", "del", "pPr")


class _Handler:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self._in_text = False
        self._passed_over = 0

    def start(self, name: str, _attributes: dict[str, str]) -> None:
        name = name.rpartition(" ")[2]
        self._passed_over += name in _PASSED_OVER
        self._in_text = name == "t" and not self._passed_over
        if name in _TEXT_OF and not self._passed_over:
            self.parts.append(_TEXT_OF[name])

    def end(self, name: str) -> None:
        name = name.rpartition(" ")[2]
        self._passed_over -= name in _PASSED_OVER
        self._in_text = False
        if name == "p" and not self._passed_over:
            self.parts.append("\n\n")

    def data(self, text: str) -> None:
        if self._in_text:
            self.parts.append(text)


def text_of(file: IO[bytes], name: str) -> Iterator[str]:
    """Its body with its tables, and then its notes. It is streamed, so any size will do."""
    try:
        with zipfile.ZipFile(file) as archive:
            notes = {"word/footnotes.xml", "word/endnotes.xml"}.intersection(archive.namelist())
            for part in [BODY, *sorted(notes, reverse=True)]:
                with archive.open(part) as xml:
                    yield from _text_in(xml)
    except (*DAMAGE, KeyError, RuntimeError, expat.ExpatError) as error:
        raise TaggersError(f"{name}: this Word file is damaged; save or copy it again") from error


def _text_in(xml: IO[bytes]) -> Iterator[str]:
    handler = _Handler()
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = handler.start
    parser.EndElementHandler = handler.end
    parser.CharacterDataHandler = handler.data
    while True:
        block = xml.read(1 << 16)
        parser.Parse(block, not block)
        yield "".join(handler.parts)
        handler.parts.clear()
        if not block:
            return
