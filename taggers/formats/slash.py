"""word/TAG text: a sentence a line, with spaces between tokens, and + between their words."""

import re
from collections.abc import Collection, Iterable, Iterator

from taggers.document import Sentence, Word, sentence_of
from taggers.formats.line_errors import Report
from taggers.formats.tagged import Entry, Origin, Request, TaggedSentence

_SPECIAL = re.compile(r"([\\/+])")
_WORD = re.compile(r"((?:\\.|[^\\/+])+)/((?:\\.|[^\\/+])+)(?:\+(?=.)|(?:/\?)?$)")


def escape(text: str) -> str:
    return text if text.isalpha() else _SPECIAL.sub(r"\\\1", text).replace(" ", r"\s")


def unescape(text: str) -> str:
    return re.sub(r"\\([\\/+s])", lambda match: match[1].replace("s", " "), text)


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    chunks = sentence.rendered(_chunk)
    if request.min_confidence:
        for at, doubts in sentence.doubts(request.min_confidence).items():
            chunks[at] = _chunk(sentence.entries[at], doubts)
    return " ".join(chunks) + "\n"


def _chunk(entry: Entry, doubted: Collection[int] = ()) -> str:
    words = [f"{escape(word.form)}/{escape(word.pos)}" for word in entry.words]
    if len(entry.layout.tokens) == 1 and not doubted:
        return "+".join(words)
    return " ".join(
        "+".join(words[token.words]) + ("/?" if number in doubted else "")
        for number, token in enumerate(entry.layout.tokens)
    )


def read(lines: Iterable[str], report: Report) -> Iterator[Sentence]:
    for number, line in enumerate(lines, 1):
        tokens = [(item, _words(item)) for item in line.split()]
        faulty = [item for item, words in tokens if not words]
        for item in faulty:
            report(number, f"{item[:30]!r} lacks a word or a tag; write it as word/TAG")
        if tokens and not faulty:
            sentence = sentence_of([("".join(w.form for w in ws), ws, True) for _, ws in tokens])
            sentence.line = number
            sentence.starts_paragraph = True
            yield sentence


def _words(item: str) -> list[Word]:
    matches = list(_WORD.finditer(item))
    if sum(len(match[0]) for match in matches) == len(item):
        return [Word(unescape(match[1]), unescape(match[2])) for match in matches]
    # Other tools escape nothing: 1/2/NUM, or a compound tag such as DET+NOUN.
    form, _, tag = item.rpartition("/")
    return [Word(form, tag)] if form and tag else []
