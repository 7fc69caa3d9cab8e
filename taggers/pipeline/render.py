"""From a chunk's analysis back to the user's own characters."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from taggers.labels.analysis import KEEP, TOKEN, Analysis, Segment, spans, spell, well_formed
from taggers.labels.conventions import Conventions
from taggers.pipeline.user_lexicon import UserLexicon
from taggers.text.letters import without_marks
from taggers.text.normalise import Spelling

#: In place of a segment's number, for what the user's lexicon or a rule has decided.
CERTAIN = -1

#: Word's fields up to its span in the chunk, then the segment that gives its confidence.
WordPlan = tuple[str, str, str | None, str | None, str | None, int, int, int]


class TokenPlan(NamedTuple):
    text: str
    start: int
    end: int
    segment: int
    words: tuple[WordPlan, ...]
    #: The segments, for the labels format.
    analysis: Analysis


class Renderer:
    """Plans a chunk's tokens and words. Text repeats itself, so the plans are cached."""

    def __init__(self, conventions: Conventions, lexicon: UserLexicon | None = None) -> None:
        self.conventions, self.lexicon = conventions, lexicon
        self.normalise = lru_cache(maxsize=1 << 16)(conventions.normaliser)
        self.plan = lru_cache(maxsize=1 << 15)(self._plan)
        self.lemma = lru_cache(maxsize=1 << 15)(conventions.morphology.lemma)

    def __reduce__(self) -> tuple[Any, ...]:
        return Renderer, (self.conventions, self.lexicon)

    def _plan(
        self, raw: str, analysis: Analysis, one_token: bool, alternatives: tuple[Analysis, ...] = ()
    ) -> tuple[TokenPlan, ...]:
        spelling = self.normalise(raw)
        if not spelling.text:
            tag = self.conventions.kind_tags["blob"]
            word = (raw, tag, *self.annotate(raw, tag, None), 0, len(raw), CERTAIN)
            return (TokenPlan(raw, 0, len(raw), CERTAIN, (word,), ()),)
        numbered = [(segment, number) for number, segment in enumerate(analysis)]
        if spelling.kinds:
            numbered = list(self._isolate(numbered, dict(spelling.kinds), one_token))
        if self.lexicon:
            numbered = self.lexicon.bind(raw, spelling, numbered, alternatives, CERTAIN)
        tokens, first, start, end, cuts = [], 0, 0, 0, spelling.cuts
        for last, (segment, _) in enumerate(numbered, 1):
            end += segment.length
            # No token ends inside a ligature, where the next letter has no span.
            if last == len(numbered) or (segment.boundary and not one_token and cuts[end] != cuts[end + 1]):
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
        for (start, end, segment), (_, number) in zip(spans(tuple(s for s, _ in numbered)), numbered, strict=True):
            edges = sorted({start, end, *(at + side for at in kinds if start <= at < end for side in (0, 1))})
            for low, high in zip(edges, edges[1:], strict=False):
                if low in kinds:
                    fixed = (tags[kinds[low]],)
                    # An address or an emoji is sure; a foreign word is as sure as the tagger is.
                    doubted = kinds[low] == "foreign" and segment.tags == fixed
                    yield Segment(1, fixed, (), TOKEN), number if doubted else CERTAIN
                    continue
                piece = segment if high - low == segment.length else well_formed(segment._replace(length=high - low, rewrites=()))
                yield piece._replace(boundary=TOKEN) if high in kinds else piece, number

    def _token(self, raw: str, spelling: Spelling, start: int, end: int, numbered: list[tuple[Segment, int]]) -> TokenPlan:
        cuts, words, low = spelling.cuts, [], start
        analysis = tuple([segment for segment, _ in numbered])
        text = raw[cuts[start] : cuts[end]]
        strip = self.conventions.bare_words and len(analysis) > 1
        for segment, number in numbered:
            high = low + segment.length
            if segment.rewrites or (len(analysis) > 1 and not isinstance(cuts, range)):
                forms = spell(_letters(raw, spelling, low, high, bool(segment.rewrites)), segment)
            else:
                forms = [raw[cuts[low] : cuts[high]]]
            for at, (form, tag) in enumerate(zip(forms, segment.tags, strict=True)):
                left, right = (low, high) if len(forms) == 1 else word_span(segment, at, low)
                bundle = segment.bundles[at] if segment.bundles else None
                plain = form if isinstance(cuts, range) else without_marks(form)
                key = plain
                if plain != spelling.text[low:high] and not segment.rewrites:
                    key = self._dictionary_form(plain, spelling.text[low:high], tag)
                annotation = self.annotate(key, tag, bundle)
                words.append((plain if strip else form, tag, *annotation, cuts[left], cuts[right], number))
            low = high
        doubted = [number for _, number in numbered if number != CERTAIN]
        return TokenPlan(text, cuts[start], cuts[end], doubted[0] if doubted else CERTAIN, tuple(words), analysis)

    def _dictionary_form(self, typed: str, normalised: str, tag: str) -> str:
        """The treebank may know a word only as it is normalised, as with a typographic gershayim."""
        known = self.conventions.morphology.words
        use = f"{tag} {typed}" not in known and f"{tag} {normalised}" in known
        return normalised if use and normalised[0].isalpha() else typed

    def annotate(
        self, form: str, tag: str, bundle: tuple[str | None, str | None] | None
    ) -> tuple[str | None, str | None, str | None]:
        """XPOS, FEATS and lemma."""
        morphology = self.conventions.morphology
        if not morphology.bundles:
            return None, None, None
        bundle = bundle or morphology.bundle(form, tag)
        if not any(map(str.isalpha, form)) or form.isascii() and self.conventions.normaliser.script:
            return *bundle, form if morphology.lemmas else None
        return *bundle, self.lemma(form, tag, bundle)


def _letters(raw: str, spelling: Spelling, low: int, high: int, respelt: bool) -> list[str]:
    """Each character as it was typed, but a ligature's letters plainly if it has to be parted."""
    cuts, text = spelling.cuts, spelling.text
    if isinstance(cuts, range):
        return list(text[low:high])
    parted = cuts[low] == cuts[low + 1] or (high < len(text) and cuts[high] == cuts[high + 1])
    letters = [raw[cuts[at] : cuts[at + 1]] for at in range(low, high)]
    if parted or (respelt and not all(letters)):
        joined = [cuts[at] == cuts[at + 1] or (at + 1 < len(text) and cuts[at + 1] == cuts[at + 2]) for at in range(low, high)]
        return [text[low + at] if joined[at] else letter for at, letter in enumerate(letters)]
    return letters


def word_span(segment: Segment, word: int, start: int) -> tuple[int, int]:
    """A segment's characters belong to its written word. The others sit at its edges."""
    # Unwritten words are spelt out before the first character's own word, or after the last's.
    before = segment.rewrites[0].partition(KEEP)[0].count(" ")
    end = start + segment.length
    return (start if word <= before else end), (start if word < before else end)
