"""Choose the sentences that are most worth correcting: doubtful, varied, and not repeats."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count
from typing import NamedTuple

from taggers.corpus.reading import Given
from taggers.corpus.tagging import Piece
from taggers.formats.output import Writer
from taggers.formats.tagged import CERTAIN, Origin, TaggedSentence
from taggers.pipeline.batch import Text
from taggers.pipeline.tagger import Tagger
from taggers.text.letters import without_diacritics
from taggers.text.scripts import scripts_in
from taggers.text.windows import Input

#: Candidates that are kept for each sentence that is wanted, which bounds memory.
_POOL = 40
#: What a sentence costs its corrector beside its tokens, so that fragments do not win.
_OVERHEAD = 4
_LONGEST = 80
#: A word that has been chosen once is worth this much the next time.
_AGAIN = 0.3
_MOST_WORDS_COUNTED = 1_000_000


class Candidate(NamedTuple):
    sentence: TaggedSentence
    origin: Origin
    place: int
    #: For each of its distinct Hebrew or Arabic words, the probability that it is wrong.
    doubts: dict[str, float]
    cost: int


def select(
    tagger: Tagger, documents: Iterable[Text | Given], mode: Input, wanted: int
) -> list[Candidate]:
    """In the corpus's order."""
    uses: Counter[str] = Counter()
    pool: dict[frozenset[str], Candidate] = {}
    size = max(_POOL * wanted, 2000)
    for candidate in _candidates(tagger, documents, mode):
        if len(uses) < _MOST_WORDS_COUNTED:
            uses.update(candidate.doubts.keys())
        pool.setdefault(frozenset(candidate.doubts), candidate)
        if len(pool) > 2 * size:
            best = heapq.nlargest(size, pool.values(), key=lambda c: _worth(c, uses, Counter()))
            pool = {frozenset(kept.doubts): kept for kept in best}
    return sorted(_greedy(list(pool.values()), uses, wanted), key=lambda chosen: chosen.place)


def as_pieces(chosen: list[Candidate], writer: Writer) -> Iterator[Piece]:
    """Each sentence is a paragraph, since it has lost its neighbours."""
    for candidate in chosen:
        sentence = replace(candidate.sentence, starts_paragraph=True, indent="", ends_text=False)
        sentence.gaps[-1] = " "
        output = writer.write(sentence, candidate.origin, str(candidate.place + 1))
        yield Piece(candidate.origin, output, True, True)


def _worth(candidate: Candidate, uses: Counter[str], chosen: Counter[str]) -> float:
    """The errors that it may fix for each token read. A common word's error recurs."""
    gains = (
        doubt * math.log(2 + uses[word]) * _AGAIN ** chosen[word]
        for word, doubt in candidate.doubts.items()
    )
    return sum(gains) / candidate.cost


def _greedy(pool: list[Candidate], uses: Counter[str], wanted: int) -> list[Candidate]:
    """A sentence's worth only falls as others are chosen, so most need not be looked at again."""
    words: Counter[str] = Counter()
    queue = [(-_worth(candidate, uses, words), at) for at, candidate in enumerate(pool)]
    heapq.heapify(queue)
    chosen: list[Candidate] = []
    while queue and len(chosen) < wanted:
        _, at = heapq.heappop(queue)
        worth = _worth(pool[at], uses, words)
        if queue and -queue[0][0] > worth:
            heapq.heappush(queue, (-worth, at))
        elif not any(_is_repeat(pool[at], other) for other in chosen):
            chosen.append(pool[at])
            words.update(pool[at].doubts.keys())
    return chosen


def _is_repeat(one: Candidate, other: Candidate) -> bool:
    shared = len(one.doubts.keys() & other.doubts.keys())
    return shared > 0.7 * max(len(one.doubts), len(other.doubts))


def _candidates(
    tagger: Tagger, documents: Iterable[Text | Given], mode: Input
) -> Iterator[Candidate]:
    places = count()
    batches = tagger.batches(map(_as_text, documents), input=mode, confidence=True)
    for text, sentences, _ in chain.from_iterable(batches):
        for sentence in sentences:
            doubts = _doubts(sentence)
            tokens = len(sentence.entries)
            if doubts:
                # Whatever is very long or mostly foreign comes last.
                is_poor = tokens > _LONGEST or 2 * len(doubts) < tokens
                cost = (tokens + _OVERHEAD) * (10 if is_poor else 1)
                yield Candidate(sentence, text.origin, next(places), doubts, cost)


def _as_text(document: Text | Given) -> Text:
    if isinstance(document, Text):
        return document
    blocks = [f"{sentence.text}\n\n" for sentence in document.sentences]
    return Text(blocks, document.origin._replace(is_given=False))


def _doubts(sentence: TaggedSentence) -> dict[str, float]:
    assert sentence.token_confidences
    doubts: dict[str, float] = {}
    base = 0
    for entry in sentence.entries:
        for token in entry.layout.tokens:
            word = entry.text[token.start : token.end]
            if token.segment != CERTAIN and scripts_in(word):
                word = word if word.isalpha() else without_diacritics(word)
                doubt = 1 - sentence.token_confidences[base + token.segment]
                doubts[word] = max(doubt, doubts.get(word, 0))
        base += entry.layout.segment_count
    return doubts
