"""word/TAG text: a sentence a line, tokens parted by spaces, and a token's words by +."""

import re
from collections.abc import Iterable, Iterator

from taggers.document import Sentence, Word, sentence_of
from taggers.formats.faults import Report

_SPECIAL = re.compile(r"([\\/+])")
_WORD = re.compile(r"((?:\\.|[^\\/+])+)/((?:\\.|[^\\/+])+)(?:\+(?=.)|(?:/\?)?$)")


def escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\1", text).replace(" ", r"\s")


def unescape(text: str) -> str:
    return re.sub(r"\\([\\/+s])", lambda match: match[1].replace("s", " "), text)


def write(sentence: Sentence, min_confidence: float = 0.0) -> str:
    tokens = [
        "+".join(f"{escape(word.form)}/{escape(word.pos)}" for word in token.words)
        + ("/?" if min_confidence and (token.confidence or 0) < min_confidence else "")
        for token in sentence.tokens
    ]
    return " ".join(tokens) + "\n"


def read(lines: Iterable[str], report: Report) -> Iterator[Sentence]:
    for number, line in enumerate(lines, 1):
        tokens = [(item, _words(item)) for item in line.split()]
        faulty = [item for item, words in tokens if not words]
        for item in faulty:
            report(number, f"{item[:30]!r} lacks a word or a tag; write it as word/TAG")
        if tokens and not faulty:
            sentence = sentence_of([("".join(w.form for w in ws), ws, True) for _, ws in tokens])
            sentence.line, sentence.starts_paragraph = number, True
            yield sentence


def _words(item: str) -> list[Word]:
    matches = list(_WORD.finditer(item))
    if sum(len(match[0]) for match in matches) == len(item):
        return [Word(unescape(match[1]), unescape(match[2])) for match in matches]
    # Other tools escape nothing: 1/2/NUM, or a compound tag such as DET+NOUN.
    form, _, tag = item.rpartition("/")
    return [Word(form, tag)] if form and tag else []
