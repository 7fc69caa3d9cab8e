"""Search terms: lemmas or roots, with no diacritics and no punctuation."""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

from taggers.document import Word
from taggers.formats.tagged import Annotation, Entry, Origin, Request, TaggedSentence
from taggers.text.letters import without_diacritics

TermKind = Literal["lemma", "root", "form"]

#: No term is this.
OTHER = "_"

_PLAIN = str.maketrans("ٱ״׳”’", "ا\"'\"'")
_WORD_CHARACTER = re.compile(r"[^\W_]")


def term_of(word: Word | Annotation, kind: TermKind) -> str:
    """A word's term, or "" if it is punctuation."""
    if word.pos == "PUNCT":
        return ""
    if kind == "root" and word.root:
        return word.root
    text = word.form if kind == "form" else word.lemma or word.form
    if text.isalpha() and "ٱ" not in text and "ـ" not in text:
        return unicodedata.normalize("NFKC", text)
    text = without_diacritics(unicodedata.normalize("NFKC", text)).translate(_PLAIN)
    return "".join(text.split()).strip("_") if _WORD_CHARACTER.search(text) else ""


def write_lemmas(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    return _line(sentence, term_writer("lemma", request.pos))


def write_roots(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    return _line(sentence, term_writer("root", request.pos))


def write_to_count(
    kind: TermKind, sentence: TaggedSentence, origin: Origin, number: str, request: Request
) -> str:
    """With OTHER for each word of another part of speech, which still counts towards the total."""
    return _line(sentence, term_writer(kind, request.pos, OTHER))


def _line(sentence: TaggedSentence, writer: Callable[[Entry], str]) -> str:
    return " ".join(filter(None, sentence.rendered(writer))) + "\n"


@lru_cache(maxsize=64)  # an entry knows its writer by identity
def term_writer(
    kind: TermKind, pos: tuple[str, ...] | None, other: str = ""
) -> Callable[[Entry], str]:
    def terms(entry: Entry) -> str:
        found = []
        for word in entry.words:
            if term := term_of(word, kind):
                found.append(term if pos is None or word.pos in pos else other)
        return " ".join(filter(None, found))

    return terms
