"""Turn treebank sentences into normalised chunks with their analyses."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import NamedTuple

from taggers.document import Sentence, Token, Word
from taggers.labels.align import Cut, align
from taggers.labels.analysis import SENTENCE, TOKEN, Analysis, Bundle, Segment, ended
from taggers.labels.partial import is_partial
from taggers.text.chunks import split_chunks
from taggers.text.normalise import NAME, Normalised, Normaliser

MAX_WORDS = 12


class Example(NamedTuple):
    raw: str
    spelling: Normalised
    #: None if the treebank cuts the chunk where no label can, as inside a number.
    aligned: Analysis | None
    tokens: list[Token]

    @property
    def analysis(self) -> Analysis | None:
        """None too if the treebank leaves any of its cuts or tags open."""
        return None if any(map(is_partial, self.tokens)) else self.aligned


class Aligner:
    def __init__(
        self, normaliser: Normaliser, bundle_of: Callable[[Word], Bundle] | None = None
    ) -> None:
        """`bundle_of` gives what a tagger should learn beside a word's tag."""
        self._bundle_of = bundle_of or attrgetter("xpos", "feats")
        self.normalise = lru_cache(maxsize=50_000)(normaliser)
        # Underscores mark restored words, and are spelt out in the rewrites.
        signs = None if normaliser.signs is None else normaliser.signs + "_"
        self._normalise_form = lru_cache(maxsize=50_000)(replace(normaliser, signs=signs))

    def examples(self, sentence: Sentence) -> list[Example]:
        found = []
        for tokens in chunks_of(sentence):
            raw = "".join(token.text for token in tokens)
            spelling = self.normalise(raw)
            if spelling.text:
                found.append(Example(raw, spelling, self.analysis(spelling, tokens), tokens))
        if found and (last := found[-1].aligned):
            found[-1] = found[-1]._replace(aligned=ended(last, SENTENCE))
        return found

    def running(self, sentences: Iterable[Sentence]) -> Iterator[Example]:
        for sentence in sentences:
            yield from self.examples(sentence)

    def analysis(self, spelling: Normalised, tokens: list[Token]) -> Analysis | None:
        edges = _edges(spelling, 0, [token.text for token in tokens])
        if edges is None:
            return None
        segments: list[Segment] = []
        for token, start, end in zip(tokens, edges, edges[1:], strict=False):
            cuts = self._cuts(spelling, start, end, token)
            if cuts is None:
                return None
            words = token.words
            for length, count, rewrites in cuts:
                segment_words = words[:count]
                words = words[count:]
                tags = tuple(word.pos for word in segment_words)
                bundles = tuple(map(self._bundle_of, segment_words))
                segments.append(Segment(length, tags, rewrites, 0 if words else TOKEN, bundles))
        return tuple(segments)

    def _cuts(
        self, spelling: Normalised, start: int, end: int, token: Token
    ) -> tuple[Cut, ...] | None:
        forms = [word.form for word in token.words]
        if len(forms) == 1:
            return (Cut(end - start, 1),)
        if "".join(forms) == token.text:
            edges = _edges(spelling, start, forms)
            if edges is None:
                return None
            return tuple(Cut(end - start, 1) for start, end in pairwise(edges))
        plain = tuple(self._normalise_form("".join(form.split())).text for form in forms)
        if not all(plain) or len(plain) > MAX_WORDS:
            return None
        cuts = align(spelling.text[start:end], plain)
        restored = "".join(rewrite for cut in cuts for rewrite in cut.rewrites)
        return None if NAME in restored or "0" in restored else cuts


def _edges(spelling: Normalised, start: int, parts: list[str]) -> tuple[int, ...] | None:
    """Where consecutive raw parts begin and end in the normalised text, if they can."""
    # The last match wins, so that a ligature's letters stay together.
    position = {offset: index for index, offset in enumerate(spelling.offsets)}
    offsets = list(accumulate(map(len, parts), initial=spelling.offsets[start]))
    if not all(offset in position for offset in offsets) or not all(parts):
        return None
    return tuple(position[offset] for offset in offsets)


def chunks_of(sentence: Sentence) -> Iterator[list[Token]]:
    """The tokens of each chunk. A token with a space in it becomes several."""
    chunk: list[Token] = []
    for token, space in zip(sentence.tokens, sentence.spaces(), strict=True):
        *earlier, last = _without_spaces(token) or [token]
        for part in earlier:
            yield [*chunk, part]
            chunk = []
        chunk.append(last)
        if space:
            yield chunk
            chunk = []


def _without_spaces(token: Token) -> list[Token]:
    if token.text.isalpha():
        return [token]
    parts = split_chunks(token.text)[0]
    if len(parts) < 2:
        return [token]
    words = [replace(w, form=form) for w in token.words for form in w.form.split() or [w.form]]
    tokens = []
    for index, part in enumerate(parts):
        part_words: list[Word] = []
        while words and (
            index == len(parts) - 1 or sum(len(w.form) for w in part_words) < len(part)
        ):
            part_words.append(words.pop(0))
        tokens.append(
            replace(token, text=part, words=part_words or [replace(token.words[-1], form=part)])
        )
    return tokens
