"""The one place where a chunk and its analysis become tokens and words."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import regex

from taggers.formats.tagged import CERTAIN, Annotation, Entry, Layout, TokenSpan, WordSpan
from taggers.labels.analysis import SENTENCE, TOKEN, Analysis, Segment, spans, well_formed
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Labelling
from taggers.pipeline.user_lexicon import Numbered, UserLexicon, clipped
from taggers.pipeline.words import annotated, typed_letters, word_span, words_of
from taggers.support.caches import Generations
from taggers.text.normalise import Normalised
from taggers.text.patterns import ABBREVIATION
from taggers.text.sentences import Ending, ending_of

#: Entries that are kept, at about 700 bytes each.
CACHE_SIZE = 80_000

_ABBREVIATION = regex.compile(ABBREVIATION)
#: The mark of a Hijri year. A model sees no tatweel, and so takes it for a pronoun.
_ERA = re.compile(r"\W*ه\u0640+\W*")
_INITIALS = re.compile(r"(?:\w\.)+\w")


class _Part(NamedTuple):
    """A segment at its place in the normalised text."""

    start: int
    end: int
    segment: Segment
    in_multiword_token: bool


class _Plan(NamedTuple):
    layout: Layout
    parts: tuple[_Part, ...]
    ends_sentence: bool


class Entries:
    """A model's entries, with the user's lexicon applied. Threads may share it."""

    def __init__(self, conventions: Conventions, lexicon: UserLexicon | None = None) -> None:
        self.conventions = conventions
        self.lexicon = lexicon
        self._entries: Generations[tuple[str, Hashable], Entry] = Generations(CACHE_SIZE)
        # The parts that entries share, which save building a new one from nothing.
        self._plans: Generations[Hashable, _Plan] = Generations(CACHE_SIZE // 4)
        self._words = lru_cache(maxsize=CACHE_SIZE // 3)(partial(words_of, conventions))

    def of(
        self,
        chunks: list[str],
        texts: list[str],
        unusual: Mapping[str, Normalised],
        labelling: Labelling,
        one_token: bool,
    ) -> list[Entry]:
        """The entry of each labelled chunk. `texts` are the chunks as the model saw them.

        `unusual` has the chunks whose characters are not each one of their text's. With
        `one_token`, the user has said that each chunk is a token.
        """
        ids = labelling.ids
        if one_token or labelling.alternatives:
            ids = [(one_token, id) for id in ids] if one_token else list(ids)
            for at, n_best in labelling.alternatives.items():
                ids[at] = ids[at], *(analysis for analysis, _ in n_best)

        def build(at: int) -> Entry:
            chunk = chunks[at]
            text = texts[at]
            is_bound = self.lexicon is not None and self.lexicon.may_match(chunk, text)
            if chunk in unusual or is_bound:
                normalised = unusual.get(chunk) or self.conventions.normaliser(chunk)
                others = tuple(analysis for analysis, _ in labelling.alternatives.get(at, ()))
                return self._build(chunk, normalised, labelling.analysis(at), others, one_token)
            return self._build_plain(chunk, text, ids[at], labelling.analysis, at, one_token)

        return self._entries.get_all(list(zip(chunks, ids, strict=True)), build)

    def unseen(self, chunk: str) -> Entry:
        """For a chunk of marks alone, which no model sees."""
        word = annotated(self.conventions, chunk, chunk, self.conventions.kind_tags["blob"], None)
        token = TokenSpan(0, len(chunk), CERTAIN, slice(0, 1), ())
        span = WordSpan(0, len(chunk), CERTAIN)
        layout = Layout((token,), (span,), 0, self.conventions.universal)
        return Entry(chunk, (word,), layout, Ending.CLOSER)

    def _build_plain(
        self,
        chunk: str,
        text: str,
        id: Hashable,
        analysis_at: Callable[[int], Analysis],
        at: int,
        one_token: bool,
    ) -> Entry:
        """What `_build` gives when no rule applies, from the plan that the analysis always has."""
        plan = self._plans.get(id)
        if plan is None:
            analysis = analysis_at(at)
            plan = self._plan(_numbered(analysis), range(len(chunk) + 1), analysis, one_token)
            self._plans.put(id, plan)
        words: tuple[Annotation, ...] = ()
        for start, end, segment, in_multiword_token in plan.parts:
            words += self._words(chunk[start:end], text[start:end], segment, in_multiword_token)
        if text[-1].isalpha():
            return Entry(chunk, words, plan.layout)
        return Entry(chunk, words, plan.layout, _decided(ending_of(text), plan))

    def _build(
        self,
        chunk: str,
        normalised: Normalised,
        analysis: Analysis,
        alternatives: tuple[Analysis, ...],
        one_token: bool,
    ) -> Entry:
        text, offsets, placeholders, ending = normalised
        numbered = _numbered(analysis)
        if "." in text[:-1]:
            numbered = _with_whole_abbreviations(numbered, text)
        if self.conventions.universal and _ERA.fullmatch(chunk):
            numbered = [(_as_abbreviation(segment), number) for segment, number in numbered]
        if placeholders:
            numbered = list(self._isolated(numbered, dict(placeholders), one_token))
        if self.lexicon:
            numbered = self.lexicon.bind(chunk, normalised, numbered, alternatives)
        plan = self._plan(numbered, offsets, analysis, one_token)
        words: tuple[Annotation, ...] = ()
        for start, end, segment, in_multiword_token in plan.parts:
            if segment.rewrites or in_multiword_token:
                typed = typed_letters(chunk, normalised, start, end, bool(segment.rewrites))
            else:
                typed = (chunk[offsets[start] : offsets[end]],)
            letters = typed if segment.rewrites else "".join(typed)
            words += self._words(letters, text[start:end], segment, in_multiword_token)
        if self.lexicon:
            words = self.lexicon.annotated(words)
        return Entry(chunk, words, plan.layout, _decided(ending, plan))

    def _plan(
        self, numbered: Numbered, offsets: Sequence[int], analysis: Analysis, one_token: bool
    ) -> _Plan:
        tokens: list[TokenSpan] = []
        words: list[WordSpan] = []
        parts: list[_Part] = []
        end = 0
        for members in _tokens(numbered, offsets, one_token):
            token_start = end
            first_word = len(words)
            in_multiword_token = len(members) > 1
            doubted = CERTAIN
            for segment, number in members:
                start = end
                end += segment.length
                doubted = number if doubted == CERTAIN else doubted
                # A token's only word is never respelt: in CoNLL-U, its form alone holds the text.
                if segment.rewrites and not in_multiword_token and len(segment.tags) == 1:
                    segment = segment._replace(rewrites=())
                parts.append(_Part(start, end, segment, in_multiword_token))
                for word in range(len(segment.tags)):
                    left, right = word_span(segment, word, start)
                    words.append(WordSpan(offsets[left], offsets[right], number))
            segments = tuple([segment for segment, _ in members])
            part = slice(first_word, len(words))
            tokens.append(TokenSpan(offsets[token_start], offsets[end], doubted, part, segments))
        layout = Layout(tuple(tokens), tuple(words), len(analysis), self.conventions.universal)
        return _Plan(layout, tuple(parts), analysis[-1].boundary == SENTENCE)

    def _isolated(
        self, numbered: Numbered, classes: dict[int, str], one_token: bool
    ) -> Iterator[tuple[Segment, int]]:
        """Make each placeholder a token of its own, with the tag of its token class."""
        tags = self.conventions.kind_tags
        if one_token and len(classes) == sum(segment.length for segment, _ in numbered):
            yield Segment(len(classes), (tags[classes[0]],), (), TOKEN), CERTAIN
            return
        end = 0
        for segment, number in numbered:
            start = end
            end += segment.length
            inside = [at for at in classes if start <= at < end]
            for low, high in pairwise(sorted({start, end, *inside, *(at + 1 for at in inside)})):
                if low in classes:
                    # An address or an emoji is certain; a foreign word is as likely as it was.
                    doubted = number if classes[low] == "foreign" else CERTAIN
                    yield Segment(1, (tags[classes[low]],), (), TOKEN), doubted
                    continue
                piece = segment
                if high - low < segment.length:
                    piece = well_formed(segment._replace(length=high - low, rewrites=()))
                yield piece._replace(boundary=TOKEN) if high in classes else piece, number


def _numbered(analysis: Analysis) -> Numbered:
    return [(segment, number) for number, segment in enumerate(analysis)]


def _as_abbreviation(segment: Segment) -> Segment:
    if segment.tags not in (("PRON",), ("PROPN",)):
        return segment
    return segment._replace(tags=("NOUN",), rewrites=(), bundles=((None, "Abbr=Yes"),))


def _decided(ending: Ending, plan: _Plan) -> Ending:
    return Ending.PREDICTED if ending is Ending.DOUBTFUL and plan.ends_sentence else ending


def _tokens(numbered: Numbered, offsets: Sequence[int], one_token: bool) -> Iterator[Numbered]:
    first = end = 0
    for last, (segment, _) in enumerate(numbered[:-1], 1):
        end += segment.length
        # No token ends inside a ligature, where the next letter has no span.
        if segment.boundary and not one_token and offsets[end] != offsets[end + 1]:
            yield numbered[first:last]
            first = last
    yield numbered[first:]


def _with_whole_abbreviations(numbered: Numbered, text: str) -> Numbered:
    """Join the segments of each abbreviation that has dots, under the tag of the longest."""
    for match in _ABBREVIATION.finditer(text):
        start, end = match.span()
        if text.startswith(".", end) and _INITIALS.fullmatch(match[0]):
            end += 1
        placed = list(spans(tuple(segment for segment, _ in numbered)))
        touching = [at for at, (low, high, _) in enumerate(placed) if low < end and high > start]
        if len(touching) == 1 and placed[touching[0]][1] == end:
            continue
        longest = max(touching, key=lambda at: (text[placed[at][0]] != ".", placed[at][2].length))
        segment, number = numbered[longest]
        start = placed[touching[0]][0]
        whole = Segment(end - start, segment.tags[-1:], (), TOKEN, segment.bundles[-1:])
        numbered = [
            *numbered[: touching[0]],
            (whole, number),
            *clipped(numbered, end, len(text)),
        ]
    return numbered
