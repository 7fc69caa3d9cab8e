"""The one place where a chunk and its analysis become tokens and words."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from taggers.formats.tagged import CERTAIN, Annotation, Entry, Layout, TokenSpan, WordSpan
from taggers.labels.analysis import SENTENCE, Analysis
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Labelling
from taggers.pipeline.rules import with_rules
from taggers.pipeline.user_lexicon import Numbered, UserLexicon
from taggers.pipeline.words import SegmentKind, annotated, typed_letters, word_span, words_of
from taggers.support.caches import places_of_none
from taggers.text.normalise import Normalised
from taggers.text.sentences import Ending, ending_of

#: Entries that are kept, at about 700 bytes each.
CACHE_SIZE = 100_000
#: Analyses outlive their entries, until there is more than one for so many.
_ENTRIES_PER_TABLE = 10


#: The words of one kind of segment, by its letters as they were typed. If the model saw them
#: otherwise, the key is a pair of both.
_KnownWords = dict[Hashable, tuple[Annotation, ...]]


class _Part(NamedTuple):
    """A segment at its place in the normalised text."""

    start: int
    end: int
    in_multiword_token: bool
    kind: SegmentKind
    known: _KnownWords


class _Plan(NamedTuple):
    """What entries share if their segments and offsets are the same."""

    layout: Layout
    parts: tuple[_Part, ...]


class _Table(dict[str, Entry]):
    """The entries that have one analysis, by their chunks."""

    __slots__ = ("alternatives", "analysis", "one_token", "plain_plan", "plans")

    def __init__(
        self, analysis: Analysis, alternatives: tuple[Analysis, ...], one_token: bool
    ) -> None:
        self.analysis = analysis
        self.alternatives = alternatives
        self.one_token = one_token
        #: For a chunk that no rule applies to, and for the others.
        self.plain_plan: _Plan | None = None
        self.plans: dict[Hashable, _Plan] = {}


class Entries:
    """A model's entries, with the user's lexicon applied. Threads may share it."""

    def __init__(self, conventions: Conventions, lexicon: UserLexicon | None = None) -> None:
        self.conventions = conventions
        self.lexicon = lexicon
        self._tables: dict[Hashable, _Table] = {}
        self._words: dict[SegmentKind, _KnownWords] = {}
        self._size = 0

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
        self._make_room()
        lexicon = self.lexicon
        tables = self._tables_of(labelling, one_token)
        entries: list[Any] = list(map(dict.get, tables, chunks))
        for at in places_of_none(entries):
            table = tables[at]
            chunk = chunks[at]
            entry = table.get(chunk)
            if entry is None:
                if chunk in unusual:
                    entry = self._build(chunk, unusual[chunk], table)
                elif lexicon and lexicon.may_match(chunk, texts[at]):
                    entry = self._build(chunk, self.conventions.normaliser(chunk), table)
                else:
                    entry = self._build_plain(chunk, texts[at], table)
                table[chunk] = entry
                self._size += 1
            entries[at] = entry
        return entries

    def unseen(self, chunk: str) -> Entry:
        """For a chunk of marks alone, which no model sees."""
        word = annotated(self.conventions, chunk, chunk, self.conventions.kind_tags["blob"], None)
        token = TokenSpan(0, len(chunk), CERTAIN, slice(0, 1), ())
        span = WordSpan(0, len(chunk), CERTAIN)
        layout = Layout.of([token], [span], 0, self.conventions.universal)
        return Entry(chunk, (word,), layout, Ending.CLOSER)

    def _make_room(self) -> None:
        """Start afresh when full: the common chunks are soon back, and analyses repeat longer."""
        if self._size < CACHE_SIZE:
            return
        self._size = 0
        if len(self._tables) > CACHE_SIZE // _ENTRIES_PER_TABLE:
            self._tables = {}
            self._words = {}
        for table in list(self._tables.values()):
            table.clear()
            table.plans.clear()
        for known in list(self._words.values()):
            known.clear()

    def _tables_of(self, labelling: Labelling, one_token: bool) -> list[_Table]:
        ids = labelling.ids
        alternatives = {
            at: tuple(analysis for analysis, _ in n_best)
            for at, n_best in labelling.alternatives.items()
        }
        if one_token or alternatives:
            ids = [(one_token, id) for id in ids] if one_token else list(ids)
            for at, others in alternatives.items():
                ids[at] = ids[at], *others
        known = self._tables
        tables: list[Any] = list(map(known.get, ids))
        for at in places_of_none(tables):
            if ids[at] not in known:
                known[ids[at]] = _Table(labelling.analysis(at), alternatives.get(at, ()), one_token)
                self._size += 1
            tables[at] = known[ids[at]]
        return tables

    def _build_plain(self, chunk: str, text: str, table: _Table) -> Entry:
        """What `_build` gives when no rule applies, from the plan that the analysis always has."""
        plan = table.plain_plan
        if plan is None:
            offsets = range(len(chunk) + 1)
            plan = table.plain_plan = self._plan(_numbered(table.analysis), offsets, table)
        words: tuple[Annotation, ...] = ()
        for start, end, _, kind, known in plan.parts:
            typed = chunk[start:end]
            words += known.get(typed) or self._words_of(kind, known, typed, text[start:end])
        if text[-1].isalpha():
            return Entry(chunk, words, plan.layout)
        return Entry(chunk, words, plan.layout, _decided(ending_of(text), table.analysis))

    def _build(self, chunk: str, normalised: Normalised, table: _Table) -> Entry:
        text, offsets, _, ending = normalised
        numbered = _numbered(table.analysis)
        numbered = with_rules(self.conventions, chunk, normalised, numbered, table.one_token)
        if self.lexicon:
            numbered = self.lexicon.bind(chunk, normalised, numbered, table.alternatives)
        key = *numbered, *offsets
        plan = table.plans.get(key)
        if plan is None:
            plan = table.plans[key] = self._plan(numbered, offsets, table)
            self._size += 1
        words: tuple[Annotation, ...] = ()
        for start, end, in_multiword_token, kind, known in plan.parts:
            is_respelt = bool(kind.segment.rewrites)
            if is_respelt or in_multiword_token:
                letters = typed_letters(chunk, normalised, start, end, is_respelt)
            else:
                letters = (chunk[offsets[start] : offsets[end]],)
            typed = letters if is_respelt else "".join(letters)
            words += self._words_of(kind, known, typed, text[start:end])
        if self.lexicon:
            words = self.lexicon.annotated(words)
        return Entry(chunk, words, plan.layout, _decided(ending, table.analysis))

    def _words_of(
        self, kind: SegmentKind, known: _KnownWords, typed: Sequence[str], text: str
    ) -> tuple[Annotation, ...]:
        key = typed if typed == text else (typed, text)
        words = known.get(key)
        if words is None:
            words = known[key] = words_of(self.conventions, kind, typed, text)
        return words

    def _plan(self, numbered: Numbered, offsets: Sequence[int], table: _Table) -> _Plan:
        tokens: list[TokenSpan] = []
        words: list[WordSpan] = []
        parts: list[_Part] = []
        end = 0
        for members in _tokens(numbered, offsets, table.one_token):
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
                kind = SegmentKind.of(self.conventions, segment, in_multiword_token)
                known = self._words.setdefault(kind, {})
                parts.append(_Part(start, end, in_multiword_token, kind, known))
                for word in range(len(segment.tags)):
                    left, right = word_span(segment, word, start)
                    words.append(WordSpan(offsets[left], offsets[right], number))
            segments = tuple([segment for segment, _ in members])
            part = slice(first_word, len(words))
            tokens.append(TokenSpan(offsets[token_start], offsets[end], doubted, part, segments))
        layout = Layout.of(tokens, words, len(table.analysis), self.conventions.universal)
        return _Plan(layout, tuple(parts))


def _numbered(analysis: Analysis) -> Numbered:
    return [(segment, number) for number, segment in enumerate(analysis)]


def _decided(ending: Ending, analysis: Analysis) -> Ending:
    is_predicted = ending is Ending.DOUBTFUL and analysis[-1].boundary == SENTENCE
    return Ending.PREDICTED if is_predicted else ending


def _tokens(numbered: Numbered, offsets: Sequence[int], one_token: bool) -> Iterator[Numbered]:
    first = end = 0
    for last, (segment, _) in enumerate(numbered[:-1], 1):
        end += segment.length
        # No token ends inside a ligature, where the next letter has no span.
        if segment.boundary and not one_token and offsets[end] != offsets[end + 1]:
            yield numbered[first:last]
            first = last
    yield numbered[first:]
