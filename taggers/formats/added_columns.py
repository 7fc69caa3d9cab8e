"""The three columns that `--format records` adds to the user's own."""

from collections.abc import Callable
from functools import lru_cache

from taggers.formats import segments
from taggers.formats.sheet import CELL_END
from taggers.formats.tagged import Entry, Origin, Request, TaggedSentence
from taggers.formats.terms import term_writer

COLUMNS = ("lemmas", "tags", "segments")


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    lemmas, tags, cut = zip(*sentence.rendered(_writer(request.pos)), strict=True)
    return f"{' '.join(filter(None, lemmas))}{CELL_END}{' '.join(tags)}{CELL_END}{' '.join(cut)}\n"


@lru_cache(maxsize=64)  # an entry knows its writer by identity
def _writer(pos: tuple[str, ...] | None) -> Callable[[Entry], tuple[str, str, str]]:
    lemmas = term_writer("lemma", pos)
    return lambda entry: (lemmas(entry), _tags(entry), segments.cut(entry))


def _tags(entry: Entry) -> str:
    """One for each segment, so an unwritten word's tag joins its neighbour's."""
    groups: list[list[str]] = []
    written = None
    waiting: list[str] = []
    for word, span in zip(entry.words, entry.layout.words, strict=True):
        if span.end > span.start and (written is None or span.start > written.start):
            groups.append([*waiting, word.pos])
            written = span
            waiting = []
        elif written and (span.segment == written.segment or span.start == len(entry.text)):
            groups[-1].append(word.pos)
        else:
            waiting.append(word.pos)
    return " ".join(map("+".join, groups))
