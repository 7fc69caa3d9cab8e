"""Lemmas, features and roots: from the treebank's words, then a dictionary, then affixes."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property

from taggers.document import Word
from taggers.labels.analysis import RESTORED, Bundle, is_open_features
from taggers.morphology.dictionary import Dictionary
from taggers.text.letters import without_diacritics

#: How much likelier an edit is if it gives a known lemma.
_KNOWN_LEMMA = 20
_SURE = 0.9
#: A second lemma for one form, tag and features needs so many uses for a tagger to learn it.
_MIN_HOMOGRAPH_USES = 10
#: In a bundle, this follows the features of such a lemma. It never reaches a Word.
HOMOGRAPH = "|\t"

_FINAL_LETTERS = dict(zip("כמנפצ", "ךםןףץ", strict=True))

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
    result = ""
    done = 0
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
    """Every field is used as it is loaded, so that a model opens at once."""

    bundles: list[Bundle] = field(default_factory=list)
    #: "tag form" to its (bundle, lemma) pairs, commonest first.
    words: dict[str, list[tuple[int, str | None]]] = field(default_factory=dict)
    affix_bundles: dict[str, int] = field(default_factory=dict)
    edits: list[Edit] = field(default_factory=list)
    #: A context to its likeliest edits, each with its share there.
    affix_edits: dict[str, list[tuple[int, float]]] = field(default_factory=dict)
    #: "tag lemma" for every lemma: an edit that gives one of these is more likely right.
    lemmas: list[str] = field(default_factory=list)
    #: "tag form lemma" for each lemma that only its context tells from a commoner one.
    homographs: list[str] = field(default_factory=list)
    #: The tags whose words are their own lemmas.
    uninflected: list[str] = field(default_factory=list)
    #: From "tag lemma".
    roots: dict[str, str] = field(default_factory=dict)
    dictionary: Dictionary | None = None
    #: After tuning to another convention: the bundles that are no longer given out,
    retired: list[int] = field(default_factory=list)
    #: and for each new tag, the old one under which its lemmas are listed.
    lemma_tags: dict[str, str] = field(default_factory=dict)

    @classmethod
    def learn(
        cls, words: Iterable[tuple[Word, int]], dictionary: Dictionary | None = None
    ) -> "Morphology":
        """From words with their counts."""
        words = [(word, count) for word, count in words if not is_open_features(word.feats)]
        homographs = _homographs(words)
        bundle_of = cls(homographs=homographs).bundle_of
        counts: Counter[tuple[str, str, Bundle, str | None]] = Counter()
        for word, count in words:
            counts[without_diacritics(word.form), word.pos, bundle_of(word), word.lemma] += count
        if all(bundle == (None, None) and lemma is None for _, _, bundle, lemma in counts):
            return cls(dictionary=dictionary)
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
                # An edit cannot tell an unknown word's diacritics, so it does not guess them.
                edit = edits.setdefault(edit_between(form, without_diacritics(lemma)), len(edits))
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
            sorted({f"{tag} {without_diacritics(lemma)}" for _, tag, _, lemma in counts if lemma}),
            homographs,
            _uninflected_tags(word for word, _ in words),
            {
                f"{word.pos} {word.lemma}": word.root
                for word, _ in sorted(words, key=lambda counted: counted[1])
                if word.root and word.lemma
            },
            dictionary,
        )

    def check(self) -> None:
        """Raises ValueError if a number that was loaded leads nowhere."""
        bundles = {number for readings in self.words.values() for number, _ in readings}
        edits = {number for votes in self.affix_edits.values() for number, _ in votes}
        bundles.update(self.affix_bundles.values())
        if not bundles <= set(range(len(self.bundles))) or not edits <= set(range(len(self.edits))):
            raise ValueError("a bundle or an edit is out of range")
        if self.dictionary:
            self.dictionary.check()

    def bundle_of(self, word: Word) -> Bundle:
        """What a tagger should learn for a treebank's word."""
        if self.homographs and word.lemma and _homograph_key(word) in self._homographs:
            return word.xpos, f"{word.feats or ''}{HOMOGRAPH}{word.lemma}"
        return word.xpos, word.feats

    def bundle(self, form: str, tag: str) -> Bundle:
        if known := self._bundles_of(form, tag):
            return known[0]
        for context in _bundle_contexts(form, tag):
            if context in self.affix_bundles:
                return self._bundles[self.affix_bundles[context]]
        return None, None

    def nearest_bundle(self, form: str, tag: str, bundle: Bundle) -> Bundle:
        """Of the bundles that the treebank gives this word, the likest; or else `bundle`."""
        known = self._bundles_of(form, tag)
        if not known or bundle in known:
            return bundle
        wanted = set((bundle[1] or "").split("|"))
        return min(known, key=lambda other: len(wanted ^ set((other[1] or "").split("|"))))

    def lemma(self, form: str, tag: str, bundle: Bundle) -> str | None:
        return self.lemma_and_root(form, tag, bundle)[0] if self.lemmas else None

    def lemma_and_root(self, form: str, tag: str, bundle: Bundle) -> tuple[str, str | None]:
        """From the treebank's words, or else the dictionary, or else a learnt edit."""
        number = self._bundle_numbers.get(bundle, -1)
        if readings := self.words.get(f"{tag} {form}"):
            lemma = None
            for other, listed in readings:
                if listed and (other == number or lemma is None):
                    lemma = listed
            if lemma:
                return lemma, self.root(lemma, self.lemma_tags.get(tag, tag))
        if (old_tag := self.lemma_tags.get(tag, tag)) != tag and old_tag not in self.lemma_tags:
            return self.lemma_and_root(form, old_tag, bundle)
        letters = form.strip(RESTORED) or form
        if tag in self.uninflected:
            return letters, None
        lemma = self.dictionary.lemma(letters, tag, bundle[1]) if self.dictionary else None
        lemma = lemma or _well_spelt(self._edited(form, tag, number), letters)
        return lemma, self.root(lemma, tag)

    def root(self, lemma: str, tag: str) -> str | None:
        listed = self.roots.get(f"{tag} {lemma}")
        return listed or (self.dictionary.root(lemma, tag) if self.dictionary else None)

    def _edited(self, form: str, tag: str, bundle: int) -> str:
        votes: dict[int, float] = {}
        weight = 1.0
        for context in _edit_contexts(form, tag, bundle):
            for edit, probability in self.affix_edits.get(context, ()):
                votes[edit] = votes.get(edit, 0.0) + weight * probability
                # A long record with hardly an exception needs no second opinion.
                if probability > _SURE and (lemma := apply_edit(form, self.edits[edit])):
                    return lemma
            weight *= 0.6
        best, best_score = form, 0.0
        for edit in sorted(votes, key=votes.__getitem__, reverse=True):
            if votes[edit] * _KNOWN_LEMMA <= best_score:
                break
            if lemma := apply_edit(form, self.edits[edit]):
                score = votes[edit] * (_KNOWN_LEMMA if self._is_lemma(lemma, tag) else 1)
                if score > best_score:
                    best, best_score = lemma, score
        return best

    def _bundles_of(self, form: str, tag: str) -> list[Bundle]:
        readings = self.words.get(f"{tag} {form}", ())
        return [self._bundles[number] for number, _ in readings if number not in self._retired]

    @cached_property
    def _retired(self) -> frozenset[int]:
        return frozenset(self.retired)

    def _is_lemma(self, lemma: str, tag: str) -> bool:
        lemma = _well_spelt(lemma, "_")
        if f"{tag} {lemma}" in self._lemmas:
            return True
        return self.dictionary is not None and self.dictionary.has_lemma(lemma, tag)

    @cached_property
    def _bundles(self) -> list[Bundle]:
        return [(xpos, feats) for xpos, feats in self.bundles]

    @cached_property
    def _bundle_numbers(self) -> dict[Bundle, int]:
        return {bundle: number for number, bundle in enumerate(self._bundles)}

    @cached_property
    def _lemmas(self) -> frozenset[str]:
        return frozenset(self.lemmas)

    @cached_property
    def _homographs(self) -> frozenset[str]:
        return frozenset(self.homographs)


def _well_spelt(lemma: str, form: str) -> str:
    """An edit that takes an ending off a Hebrew word can leave a letter in its non-final form."""
    lemma = lemma.strip(RESTORED) or form
    is_loan = lemma == form and lemma[-1] == "פ"  # which keeps it, for the sound p
    if lemma[-1] in _FINAL_LETTERS and lemma.isalpha() and len(lemma) > 1 and not is_loan:
        return lemma[:-1] + _FINAL_LETTERS[lemma[-1]]
    return lemma


def _homograph_key(word: Word) -> str:
    return f"{word.pos} {without_diacritics(word.form)} {word.lemma}"


def _homographs(words: list[tuple[Word, int]]) -> list[str]:
    rivals: dict[tuple[str | None, ...], Counter[str]] = defaultdict(Counter)
    for word, count in words:
        if word.lemma:
            reading = without_diacritics(word.form), word.pos, word.xpos, word.feats
            rivals[reading][_homograph_key(word)] += count
    return sorted(
        {
            key
            for uses in rivals.values()
            for key, count in uses.most_common()[1:]
            if count >= _MIN_HOMOGRAPH_USES
        }
    )


def _uninflected_tags(words: Iterable[Word]) -> list[str]:
    same: dict[str, Counter[bool]] = defaultdict(Counter)
    for word in words:
        if word.lemma:
            same[word.pos][word.lemma == without_diacritics(word.form)] += 1
    return sorted(tag for tag, counts in same.items() if counts[True] > 100 * (counts[False] + 1))
