"""Unlabelled text to learn from: a paragraph a line, plain or compressed."""

from collections.abc import Iterator

from taggers.support.files import StrPath
from taggers.text.encoding import lines_of, read_blocks


def paragraphs(path: StrPath, words: int | None = None) -> Iterator[str]:
    """The file's lines, until they have held so many words."""
    count = 0
    for line in lines_of(read_blocks(path)):
        if words is not None and count >= words:
            return
        if line.strip():
            count += len(line.split())
            yield line
