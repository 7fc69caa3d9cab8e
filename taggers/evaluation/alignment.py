"""Pair a system's words with the gold ones by their characters, as the UD scorer does."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from taggers.document import Sentence, Token, Word
from taggers.errors import TaggersError
from taggers.text.chunks import visible

Span = tuple[int, int]


class PlacedWord(NamedTuple):
    """A word at its token's span."""

    start: int
    end: int
    shared: bool
    word: Word


@dataclass
class LaidOut:
    """Sentences laid along their visible characters."""

    text: str = ""
    sentences: list[Span] = field(default_factory=list)
    tokens: dict[Span, tuple[Token, Sentence]] = field(default_factory=dict)
    words: list[PlacedWord] = field(default_factory=list)

    @classmethod
    def of(cls, sentences: Iterable[Sentence], invisible: bool) -> "LaidOut":
        """With `invisible`, bidi and zero-width marks count too, as they do for the UD scorer."""
        laid = cls()
        parts = []
        end = 0
        for sentence in sentences:
            first = end
            for token in sentence.tokens:
                parts.append("".join(token.text.split()) if invisible else visible(token.text))
                if not parts[-1]:
                    continue
                start, end = end, end + len(parts[-1])
                laid.tokens[start, end] = token, sentence
                laid.words += [
                    PlacedWord(start, end, len(token.words) > 1, word) for word in token.words
                ]
            laid.sentences.append((first, end))
        laid.text = "".join(parts)
        return laid


def check_same_text(gold: LaidOut, system: LaidOut) -> None:
    if gold.text != system.text:
        at = next(
            (
                i
                for i, pair in enumerate(zip(gold.text, system.text, strict=False))
                if pair[0] != pair[1]
            ),
            min(len(gold.text), len(system.text)),
        )
        line = next(
            (sentence.line for (_, end), (_, sentence) in gold.tokens.items() if end > at),
            "the end",
        )
        raise TaggersError(
            f"the texts differ at gold line {line}: {gold.text[at : at + 15]!r} against "
            f"{system.text[at : at + 15]!r}; score output that was made from the gold file's text"
        )


def paired_words(gold: list[PlacedWord], system: list[PlacedWord]) -> Iterator[tuple[Word, Word]]:
    """Plain words pair if their spans are equal. Around multiword tokens, forms decide."""
    g = s = 0
    while g < len(gold) and s < len(system):
        if gold[g].shared or system[s].shared:
            (g, gold_end), (s, system_end) = _stretch(gold, system, g, s)
            yield from _common(gold[g:gold_end], system[s:system_end])
            g, s = gold_end, system_end
        elif gold[g][:2] == system[s][:2]:
            yield gold[g].word, system[s].word
            g, s = g + 1, s + 1
        elif gold[g].start <= system[s].start:
            g += 1
        else:
            s += 1


def _stretch(gold: list[PlacedWord], system: list[PlacedWord], g: int, s: int) -> tuple[Span, Span]:
    """On each side, the words of a run of overlapping multiword tokens."""
    sides = (gold, system)
    at = [g, s]
    leader = 0 if gold[g].shared else 1
    token = sides[leader][at[leader]]
    other = sides[1 - leader][at[1 - leader]]
    at[1 - leader] += not other.shared and other.start < token.start
    (g, s) = at
    limit = token.end

    def within(side: int) -> bool:
        if at[side] == len(sides[side]):
            return False
        word = sides[side][at[side]]
        return word.start < limit if word.shared else word.end <= limit

    while within(0) or within(1):
        side = int(
            at[0] == len(gold) or (at[1] < len(system) and gold[at[0]].start > system[at[1]].start)
        )
        word = sides[side][at[side]]
        limit = max(limit, word.end) if word.shared else limit
        at[side] += 1
    return (g, at[0]), (s, at[1])


def _common(gold: list[PlacedWord], system: list[PlacedWord]) -> Iterator[tuple[Word, Word]]:
    """A longest common subsequence of the forms."""
    left, right = ([_form(placed) for placed in side] for side in (gold, system))
    longest = [[0] * (len(right) + 1) for _ in range(len(left) + 1)]
    for g in reversed(range(len(left))):
        for s in reversed(range(len(right))):
            longest[g][s] = max(
                longest[g + 1][s + 1] + (left[g] == right[s]), longest[g + 1][s], longest[g][s + 1]
            )
    g = s = 0
    while g < len(left) and s < len(right):
        if left[g] == right[s]:
            yield gold[g].word, system[s].word
            g, s = g + 1, s + 1
        elif longest[g][s] == longest[g + 1][s]:
            g += 1
        else:
            s += 1


def _form(placed: PlacedWord) -> str:
    form = unicodedata.normalize("NFC", placed.word.form).lower()
    return form if placed.shared else "".join(form.split())
