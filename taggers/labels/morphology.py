"""Lemmas and features from a treebank's dictionary, and from affixes for the words it lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property

from taggers.document import Word
from taggers.labels.analysis import Bundle
from taggers.text.letters import without_marks

#: How much likelier an edit is if it gives a known lemma.
_KNOWN_LEMMA = 20
_SURE = 0.9

#: Steps of (position, old, new). A position under zero counts from one past the word's end.
Edit = tuple[tuple[int, str, str], ...]


def edit_between(form: str, lemma: str) -> Edit:
    steps = SequenceMatcher(None, form, lemma, False).get_opcodes()
    return tuple(
        (start if start + end < len(form) else start - len(form) - 1, form[start:end], lemma[a:b])
        for kind, start, end, a, b in steps
        if kind != "equal"
    )


def apply_edit(form: str, edit: Edit) -> str | None:
    """The edited form, or None if the edit does not fit it."""
    result, done = "", 0
    for position, old, new in edit:
        start = position if position >= 0 else position + len(form) + 1
        if not done <= start <= len(form) or not form.startswith(old, start):
            return None
        result += form[done:start] + new
        done = start + len(old)
    kept = len(form) - sum(len(old) for _, old, _ in edit)
    return result + form[done:] if kept > 0 else None


def _edit_contexts(form: str, tag: str, bundle: int) -> tuple[str, ...]:
    """From the most telling context to the least."""
    return (
        f"{bundle} {len(form)} {form[0]} {form[-2:]}",
        f"{bundle} {form[-3:]}",
        f"{bundle} {len(form)} {form[0]}",
        f"{bundle} {form[-2:]}",
        f"{bundle}",
        f"{tag} {form[-2:]}",
    )


def _bundle_contexts(form: str, tag: str) -> tuple[str, ...]:
    return f"{tag} {form[0]} {form[-2:]}", f"{tag} {form[-2:]}", f"{tag} {form[-1:]}", tag


@dataclass
class Morphology:
    """Every field is plain JSON, and is used as it is loaded, so that a model opens at once."""

    bundles: list[Bundle] = field(default_factory=list)
    #: "tag form" to its (bundle, lemma) pairs, commonest first.
    words: dict[str, list[tuple[int, str | None]]] = field(default_factory=dict)
    affix_bundles: dict[str, int] = field(default_factory=dict)
    edits: list[Edit] = field(default_factory=list)
    #: A context to its likeliest edits, each with its share there.
    affix_edits: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    #: "tag lemma" for every lemma: an edit that gives one of these is more likely right.
    lemmas: list[str] = field(default_factory=list)

    @classmethod
    def learn(cls, words: Iterable[tuple[Word, int]]) -> "Morphology":
        """From words with their counts."""
        counts: Counter[tuple[str, str, Bundle, str | None]] = Counter()
        for w, count in words:
            counts[without_marks(w.form), w.pos, (w.xpos, w.feats), w.lemma] += count
        if all(bundle == (None, None) and lemma is None for _, _, bundle, lemma in counts):
            return cls()
        bundles: dict[Bundle, int] = {}
        edits: dict[Edit, int] = {}
        entries: dict[str, dict[int, str | None]] = defaultdict(dict)
        bundle_votes: dict[str, Counter[int]] = defaultdict(Counter)
        edit_votes: dict[str, Counter[int]] = defaultdict(Counter)
        # Each type votes once, since unknown words resemble rare ones.
        for (form, tag, bundle, lemma), _ in counts.most_common():
            number = bundles.setdefault(bundle, len(bundles))
            entries[f"{tag} {form}"].setdefault(number, lemma)
            for context in _bundle_contexts(form, tag):
                bundle_votes[context][number] += 1
            if lemma is not None:
                edit = edits.setdefault(edit_between(form, lemma), len(edits))
                for context in _edit_contexts(form, tag, number):
                    edit_votes[context][edit] += 1
        return cls(
            list(bundles),
            {word: list(readings.items()) for word, readings in entries.items()},
            {context: votes.most_common(1)[0][0] for context, votes in bundle_votes.items()},
            list(edits),
            {
                context: [
                    (e, round(n / (votes.total() + 2), 3))
                    for e, n in votes.most_common(4)
                    if n > votes.total() / 50
                ]
                for context, votes in edit_votes.items()
                if votes.total() > 1
            },
            sorted({f"{tag} {lemma}" for _, tag, _, lemma in counts if lemma}),
        )

    def bundle(self, form: str, tag: str) -> Bundle:
        if readings := self.words.get(f"{tag} {form}"):
            return self._bundles[readings[0][0]]
        for context in _bundle_contexts(form, tag):
            if context in self.affix_bundles:
                return self._bundles[self.affix_bundles[context]]
        return None, None

    def lemma(self, form: str, tag: str, bundle: Bundle) -> str | None:
        if not self.lemmas:
            return None
        number = self._bundle_numbers.get(bundle, -1)
        if readings := self.words.get(f"{tag} {form}"):
            for other, lemma in readings:
                if other == number and lemma:
                    return lemma
            if readings[0][1]:
                return readings[0][1]
        votes: dict[int, float] = {}
        weight = 1.0
        for context in _edit_contexts(form, tag, number):
            for edit, share in self.affix_edits.get(context, ()):
                votes[edit] = votes.get(edit, 0.0) + weight * share
                # A long record with hardly an exception needs no second opinion.
                if share > _SURE and (lemma := apply_edit(form, self.edits[edit])):
                    return lemma
            weight *= 0.6
        best, best_score = form, 0.0
        for edit in sorted(votes, key=votes.__getitem__, reverse=True):
            if votes[edit] * _KNOWN_LEMMA <= best_score:
                break
            if lemma := apply_edit(form, self.edits[edit]):
                score = votes[edit] * (_KNOWN_LEMMA if f"{tag} {lemma}" in self._lemmas else 1)
                if score > best_score:
                    best, best_score = lemma, score
        return best

    @cached_property
    def _bundles(self) -> list[Bundle]:
        return [(xpos, feats) for xpos, feats in self.bundles]

    @cached_property
    def _bundle_numbers(self) -> dict[Bundle, int]:
        return {bundle: number for number, bundle in enumerate(self._bundles)}

    @cached_property
    def _lemmas(self) -> frozenset[str]:
        return frozenset(self.lemmas)
