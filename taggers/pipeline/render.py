"""From a chunk's analysis back to the user's own characters."""

from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import count, pairwise
from typing import Any

from taggers.formats import conllu
from taggers.labels.analysis import TOKEN, Analysis, Segment, spell, well_formed
from taggers.labels.conventions import Conventions
from taggers.memo import Recent
from taggers.pipeline.user_lexicon import UserLexicon
from taggers.pipeline.words import annotate, in_token, typed_letters, word_span, words_of
from taggers.text.normalise import Normaliser, Spelling
from taggers.text.sentences import Ending, ending_of

#: In place of a segment's number, for what the user's lexicon or a rule has decided.
CERTAIN = -1

#: An Annotated word, its span in the chunk, and the segment that gives its confidence.
WordPlan = tuple[str, str, str | None, str | None, str | None, str | None, int, int, int]
#: A token's text and span, the segment that gives its confidence, its words, and its segments.
TokenPlan = tuple[str, int, int, int, tuple[WordPlan, ...], Analysis]


class Known:
    """A chunk that has been met. One lookup finds all that its next use is likely to need."""

    __slots__ = ("ending", "last", "raw", "text", "unusual")

    def __init__(self, normaliser: Normaliser, raw: str) -> None:
        self.raw = raw
        #: Its spelling, unless each of its characters is one of the model's, as nearly always.
        self.unusual: Spelling | None = None
        if text := normaliser.plain(raw):
            self.text, self.ending = text, Ending.NONE if text.isalpha() else ending_of(text)
        else:
            self.text, cuts, kinds, self.ending = spelling = normaliser(raw)
            if kinds or type(cuts) is not range:
                self.unusual = spelling
        #: Its latest analysis, and the CoNLL-U rows for that.
        self.last: tuple[Analysis | None, conllu.Rows] = None, ()

    @property
    def spelling(self) -> Spelling:
        return self.unusual or Spelling(self.text, range(len(self.text) + 1), (), self.ending)


class Renderer:
    """Plans a chunk's tokens and words. Text repeats itself, so the plans are cached."""

    def __init__(self, conventions: Conventions, lexicon: UserLexicon | None = None) -> None:
        self.conventions, self.lexicon = conventions, lexicon
        self.known = Recent(partial(Known, conventions.normaliser), 150_000)
        self.plan = lru_cache(maxsize=1 << 15)(self.new_plan)
        self._cached_words = lru_cache(maxsize=1 << 15)(partial(words_of, conventions))

    def __reduce__(self) -> tuple[Any, ...]:
        return Renderer, (self.conventions, self.lexicon)

    def new_plan(
        self, raw: str, analysis: Analysis, one_token: bool, alternatives: tuple[Analysis, ...] = ()
    ) -> tuple[TokenPlan, ...]:
        spelling = self.known[raw].spelling
        if not spelling.text:
            tag = self.conventions.kind_tags["blob"]
            word = (raw, tag, *annotate(self.conventions, raw, tag, None), 0, len(raw), CERTAIN)
            return ((raw, 0, len(raw), CERTAIN, (word,), ()),)
        numbered = list(zip(analysis, count()))
        if spelling.kinds:
            numbered = list(self._isolate(numbered, dict(spelling.kinds), one_token))
        if self.lexicon:
            numbered = self.lexicon.bind(raw, spelling, numbered, alternatives, CERTAIN)
        tokens, first, start, end, cuts = [], 0, 0, 0, spelling.cuts
        for last, (segment, _) in enumerate(numbered, 1):
            end += segment.length
            # No token ends inside a ligature, where the next letter has no span.
            if last == len(numbered) or (
                segment.boundary and not one_token and cuts[end] != cuts[end + 1]
            ):
                tokens.append(self._token(raw, spelling, start, end, numbered[first:last]))
                first, start = last, end
        return tuple(tokens)

    def _isolate(
        self, numbered: list[tuple[Segment, int]], kinds: dict[int, str], one_token: bool
    ) -> Iterator[tuple[Segment, int]]:
        """Make each stand-in a token of its own, with the tag of its kind."""
        tags = self.conventions.kind_tags
        if one_token and len(kinds) == sum(segment.length for segment, _ in numbered):
            yield Segment(len(kinds), (tags[kinds[0]],), (), TOKEN), CERTAIN
            return
        end = 0
        for segment, number in numbered:
            start, end = end, end + segment.length
            inside = [at for at in kinds if start <= at < end]
            edges = sorted({start, end, *inside, *(at + 1 for at in inside)})
            for low, high in pairwise(edges):
                if low in kinds:
                    fixed = (tags[kinds[low]],)
                    # An address or an emoji is sure; a foreign word is as sure as the tagger is.
                    doubted = kinds[low] == "foreign"
                    yield Segment(1, fixed, (), TOKEN), number if doubted else CERTAIN
                    continue
                piece = (
                    segment
                    if high - low == segment.length
                    else well_formed(segment._replace(length=high - low, rewrites=()))
                )
                yield piece._replace(boundary=TOKEN) if high in kinds else piece, number

    def _token(
        self,
        raw: str,
        spelling: Spelling,
        start: int,
        end: int,
        numbered: list[tuple[Segment, int]],
    ) -> TokenPlan:
        normalised, cuts, words, low, doubted = spelling.text, spelling.cuts, [], start, CERTAIN
        for segment, number in numbered:
            high, doubted = low + segment.length, number if doubted == CERTAIN else doubted
            segment = in_token(segment, len(numbered) > 1)
            if isinstance(cuts, range):
                forms = spell(raw[low:high], segment)
            elif segment.rewrites or len(numbered) > 1:
                forms = spell(
                    typed_letters(raw, spelling, low, high, bool(segment.rewrites)), segment
                )
            else:
                forms = [raw[cuts[low] : cuts[high]]]
            own = self._cached_words(tuple(forms), normalised[low:high], segment, len(numbered) > 1)
            for at, word in enumerate(own):
                left, right = word_span(segment, at, low) if len(forms) > 1 else (low, high)
                words.append((*word, cuts[left], cuts[right], number))
            low = high
        analysis = tuple([segment for segment, _ in numbered])
        return raw[cuts[start] : cuts[end]], cuts[start], cuts[end], doubted, tuple(words), analysis
