"""The user's own analyses, which bind any tagger."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from taggers.document import Token, Word, sentence_of
from taggers.errors import TaggersError
from taggers.formats.segment_table import LexiconEntry
from taggers.formats.tagged import CERTAIN, Annotation
from taggers.labels.analysis import (
    INSIDE,
    TOKEN,
    Analysis,
    Segment,
    bare,
    ended,
    spans,
    tags_of,
    tokens_of,
)
from taggers.labels.examples import Aligner
from taggers.text.letters import without_diacritics
from taggers.text.normalise import Normalised, Normaliser

log = logging.getLogger(__name__)

#: Segments, each with the number of the model's segment that gives its confidence.
Numbered = list[tuple[Segment, int]]

_SIGN = re.compile(r"\W")


class _Match(NamedTuple):
    start: int
    end: int
    options: list[Analysis]


@dataclass
class UserLexicon:
    #: By normalised text.
    entries: dict[str, list[Analysis]] = field(default_factory=dict)
    #: Entries with numbers or foreign words, which normalising hides, as they are typed.
    typed: dict[str, list[Analysis]] = field(default_factory=dict)
    #: The words that have a lemma or features, by their entry's tags and forms.
    words: dict[tuple[tuple[str, str], ...], list[Word]] = field(default_factory=dict)
    #: The first line that uses each tag.
    tags: dict[str, int] = field(default_factory=dict)
    #: Whether any text has more than one entry.
    ambiguous: bool = False

    @classmethod
    def of(
        cls, entries: Iterable[LexiconEntry], normaliser: Normaliser, name: str
    ) -> "UserLexicon":
        lexicon = cls()
        aligner = Aligner(normaliser)
        for line, text, words in entries:
            if plain := _plain_analysis(text, words, normaliser):
                lexicon._add(lexicon.entries, text, plain, words, line)
                continue
            for chunk, normalised, analysis, tokens in aligner.examples(
                sentence_of([(text, words, True)])
            ):
                is_foreign = "foreign" in dict(normalised.placeholders).values()
                if analysis is None and is_foreign:
                    continue  # an entry for the other language
                if analysis is None:
                    raise TaggersError(
                        f"{name}:{line}: {text} cannot be cut as its entry says; fix or remove it"
                    )
                is_hidden = normalised.placeholders or "0" in normalised.text
                table, key = (
                    (lexicon.typed, chunk) if is_hidden else (lexicon.entries, normalised.text)
                )
                lexicon._add(table, key, bare(analysis), _words_in(tokens), line)
        return lexicon

    def _add(
        self,
        table: dict[str, list[Analysis]],
        text: str,
        analysis: Analysis,
        words: list[Word],
        line: int,
    ) -> None:
        options = table.setdefault(text, [])
        if analysis not in options:
            options.append(analysis)
        self.ambiguous |= len(options) > 1
        for word in words:
            self.tags.setdefault(word.pos, line)
        if any(word.lemma or word.feats for word in words):
            self.words.setdefault(_signature(words), words)

    def may_match(self, chunk: str, text: str) -> bool:
        if text.isalpha():
            return text in self.entries
        return bool(self.matches(text))

    def matches(self, text: str) -> list[_Match]:
        """The entries in a chunk, longest first. Each ends at a sign or an end of the chunk."""
        if text.isalpha():
            return [_Match(0, len(text), self.entries[text])] if text in self.entries else []
        edges = sorted({0, len(text), *(at for sign in _SIGN.finditer(text) for at in sign.span())})
        found = []
        done = 0
        for start in edges:
            for end in reversed(edges):
                if done <= start < end and text[start:end] in self.entries:
                    found.append(_Match(start, end, self.entries[text[start:end]]))
                    done = end
        return found

    def is_ambiguous(self, text: str) -> bool:
        if text.isalpha():
            return len(self.entries.get(text, ())) > 1
        return any(len(match.options) > 1 for match in self.matches(text))

    def accepts(self, text: str, analysis: Analysis) -> bool:
        """Whether the analysis is among the entries wherever there is a choice of them."""
        return all(
            len(options) == 1 or _between(analysis, start, end) in options
            for start, end, options in self.matches(text)
        )

    def tags_for(self, text: str, start: int, analysis: Analysis) -> tuple[str, ...]:
        """The listed tags for one segment of given words, if an entry cuts them as they are cut."""
        for low, high, options in self.matches(text):
            given = _between(analysis, low, high)
            fitting = [option for option in options if _cuts(option) == _cuts(given)]
            if fitting and low <= start < high and tags_of(given) not in map(tags_of, fitting):
                return next(s.tags for at, _, s in spans(fitting[0]) if low + at == start)
        return ()

    def bind(
        self,
        chunk: str,
        normalised: Normalised,
        numbered: Numbered,
        alternatives: tuple[Analysis, ...],
    ) -> Numbered:
        """Put the entries' analyses in place of the tagger's, choosing among them as it would."""
        text = normalised.text
        for start, end, options in self._typed_matches(chunk, normalised) + self.matches(text):
            if _inside_acronym(text, start, end):
                continue
            current = tuple(segment for segment, _ in numbered)
            offered = [_between(analysis, start, end) for analysis in (current, *alternatives)]
            if offered[0] in options:
                continue
            predicted_tags = set(tags_of(offered[0]))
            likest = max(options, key=lambda option: len(predicted_tags & set(tags_of(option))))
            chosen = next((analysis for analysis in offered if analysis in options), likest)
            numbered = [
                *clipped(numbered, 0, start),
                *((segment, CERTAIN) for segment in chosen),
                *clipped(numbered, end, len(text)),
            ]
        return numbered

    def annotated(self, words: tuple[Annotation, ...]) -> tuple[Annotation, ...]:
        """With the lemmas and features of any entry that has these words."""
        if not self.words:
            return words
        changed = list(words)
        signature = _signature(words)
        for length in range(1, len(words) + 1):  # so that the longest entry has the last word
            for start in range(len(words) - length + 1):
                listed = self.words.get(signature[start : start + length], ())
                for at, entry in enumerate(listed, start):
                    word = changed[at]
                    lemma = entry.lemma or word.lemma
                    root = word.root if lemma == word.lemma else None
                    feats = entry.feats or word.feats
                    changed[at] = word._replace(lemma=lemma, root=root, feats=feats)
        return tuple(changed)

    def _typed_matches(self, chunk: str, normalised: Normalised) -> list[_Match]:
        if not self.typed:
            return []
        offsets = normalised.offsets
        length = len(normalised.text)
        places = dict.fromkeys([(0, length), *((at, at + 1) for at in range(length))])
        found = ((a, b, self.typed.get(chunk[offsets[a] : offsets[b]])) for a, b in places)
        return [_Match(start, end, options) for start, end, options in found if options]


def warn_of_unknown_tags(lexicon: UserLexicon, tagset: set[str], name: str) -> None:
    for tag, line in lexicon.tags.items():
        if tagset and tag not in tagset:
            advice = f"write {tag.upper()}" if tag.upper() in tagset else "check its spelling"
            log.warning("%s:%d: the model has no tag %s; %s", name, line, tag, advice)


def _plain_analysis(text: str, words: list[Word], normaliser: Normaliser) -> Analysis:
    """For most entries, whose words are bare letters that join up to their text."""
    if not text.isalpha() or "".join(w.form for w in words) != text or not normaliser.plain(text):
        return ()
    return ended(tuple([Segment(len(word.form), (word.pos,), (), INSIDE) for word in words]))


def _words_in(tokens: list[Token]) -> list[Word]:
    return [word for token in tokens for word in token.words]


def _signature(words: Iterable[Word | Annotation]) -> tuple[tuple[str, str], ...]:
    return tuple((word.pos, without_diacritics(word.form)) for word in words)


def _cuts(analysis: Analysis) -> list[tuple[int, int]]:
    return [(segment.length, len(segment.tags)) for segment in analysis]


def _inside_acronym(text: str, start: int, end: int) -> bool:
    """Whether the span is only one side of an acronym's gershayim."""
    is_last_letter = end - start == 1 and re.search(r'\w"$', text[:start])
    return bool(is_last_letter or re.match(r'"\w', text[end:]))


def _between(analysis: Analysis, start: int, end: int) -> Analysis:
    tokens = (part for low, high, part in tokens_of(analysis) if (low, high) == (start, end))
    return bare(next(tokens, ()))


def clipped(numbered: Numbered, start: int, end: int) -> Numbered:
    """The segments of a span, cut short where they cross its edges."""
    kept = []
    ends = accumulate(segment.length for segment, _ in numbered)
    for high, (segment, number) in zip(ends, numbered, strict=True):
        length = min(high, end) - max(high - segment.length, start)
        if length > 0:
            piece = segment if length == segment.length else Segment(length, segment.tags[-1:])
            kept.append((piece._replace(boundary=TOKEN) if high >= end else piece, number))
    return kept
