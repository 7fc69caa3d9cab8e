"""The readings of an Arabic token, weighed by how often raw text bears each one out."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from recipes.arabic import clitics
from recipes.arabic.camel import Form
from recipes.arabic.clitics import ARTICLE, Affix, Clitic
from recipes.arabic.forms import bound_spelling, usual_tags
from taggers.morphology.dictionary import FOLDING

WORD = re.compile("[ء-غف-ي]+")

_NO_VOWEL_CHANGE = ("ة", "ى")
#: A preposition that is only a letter has no stem, so these are listed whole.
_LETTER_PREPOSITIONS = {"ل": "لِ", "ب": "بِ"}
#: A word that text never bears out is as likely as this share of one use.
_SMOOTHING = 0.05
#: "I" and "you" are so much commoner in everyday text than in the text that EM counts.
_EVERYDAY = 5
#: A word that inflects counts at most so many times what its other spellings bear out. Otherwise
#: EM gives all the uses of a common token to some rare verb that can be spelt like it.
_MOST_FROM_ONE_SPELLING = 3
_INFLECTING = ("NOUN", "ADJ", "VERB")


class Reading(NamedTuple):
    before: tuple[Clitic, ...]
    #: The main word as it is written alone: with its article, and with a ة that a suffix hid.
    word: str
    form: Form
    after: tuple[Clitic, ...]
    #: How likely a writer is to spell the form so.
    fit: float

    @property
    def tags(self) -> tuple[str, ...]:
        return (*(c.tag for c in self.before), self.form.tag, *(c.tag for c in self.after))

    @property
    def words(self) -> tuple[str, ...]:
        return (*(c.letters for c in self.before), self.word, *(c.letters for c in self.after))

    @property
    def spelling(self) -> tuple[str, str, str]:
        return self.form.tag, self.form.lemma, self.word.translate(FOLDING)

    def factors(self) -> tuple[Hashable, ...]:
        """Its probability is the product of one for each of these, given its tag."""
        form = self.form
        is_energetic = form.slots == {"Energetic"}
        is_construct = not self.after and all(slot[0] == "C" for slot in form.slots)
        has_article = len(self.word) >= len(form.letters) + len(ARTICLE)
        return (
            (form.tag, form.lemma),
            (form.tag, form.feats, is_energetic, is_construct, form.slots == {"IA"}),
            (form.tag, self.before, has_article),
            (form.tag, self.after),
        )


class Analyser:
    def __init__(
        self, forms: Iterable[Form], dialect: bool, function_words: Collection[str] = ()
    ) -> None:
        """`function_words` are never read as the rare nouns or verbs that are spelt like them."""
        self.dialect = dialect
        self._function_words = function_words
        self._forms: dict[str, list[Form]] = defaultdict(list)
        for form in forms:
            self._forms[form.letters.translate(FOLDING)].append(form)
        self._probabilities: list[Mapping[Hashable, float]] = []
        self._unseen: list[float] = []
        self._support: dict[Hashable, float] = {}
        self._weighed: dict[str, list[tuple[Reading, float]]] = {}

    def readings(self, token: str) -> list[Reading]:
        found: list[Reading] = []
        prefixes, suffixes = _affixes(self.dialect)
        endings = [
            (len(token) - size, suffix)
            for size in range(min(len(token), 6))
            for suffix in suffixes.get(token[len(token) - size :], ())
        ]
        for start in range(min(len(token), 6)):
            for prefix in prefixes.get(token[:start], ()):
                for end, suffix in endings:
                    if start < end and not (prefix.article and suffix.clitics):
                        found += self._around(prefix, token[start:end], suffix)
        return [reading for reading in found if _is_usual(token, reading)] or [
            reading
            for reading in found
            if reading.word not in self._function_words
            or reading.form.tag not in _INFLECTING
            or reading.after
        ]

    def _around(self, prefix: Affix, stem: str, suffix: Affix) -> Iterator[Reading]:
        is_suffixed = bool(suffix.clitics)
        if len(stem) == 1 and (
            prefix.article or (is_suffixed and stem not in _LETTER_PREPOSITIONS)
        ):
            return
        for spelling, guess in self._spellings(prefix, stem):
            for form in self._forms.get(spelling.translate(FOLDING), ()):
                if form.bound and not is_suffixed:
                    continue
                if is_suffixed and form.letters.endswith(_NO_VOWEL_CHANGE) and form.tag != "ADP":
                    continue
                if spelling != stem and form.tag != "VERB" and guess == _VERB_ONLY:
                    continue
                fit = guess * self._fit(spelling, form.letters)
                if fit and prefix.fits(form) and suffix.fits(form) and _agree(prefix, suffix):
                    word = _free_spelling(stem, form) if form.bound else stem
                    word = ARTICLE + word if prefix.article else word
                    yield Reading(prefix.clitics, word, form, suffix.clitics, fit)

    def _spellings(self, prefix: Affix, stem: str) -> Iterator[tuple[str, float]]:
        """The stem, and what a dialect may have changed it from."""
        yield stem, 1.0
        if not self.dialect:
            return
        if prefix.clitics and prefix.clitics[-1].tag == "AUX":
            yield "ا" + stem, _VERB_ONLY  # بحب
            yield "ي" + stem, _VERB_ONLY  # the Levant drops "he" too
        if stem.endswith("و"):
            yield stem + "ا", _VERB_ONLY
            if stem.startswith("ن"):  # the Maghreb's "we"
                yield stem[:-1], _VERB_ONLY
        if stem.startswith("ن") and stem.endswith("وا"):
            yield stem[:-2], _VERB_ONLY
        if stem.endswith("ا"):
            yield stem[:-1] + "ة", 0.02
            yield stem + "ء", 0.02
        for spoken, written in ("تث", "دذ", "ضظ"):
            if spoken in stem:
                yield stem.replace(spoken, written, 1), 0.02

    def _fit(self, typed: str, listed: str) -> float:
        if typed == listed:
            return 1.0
        changes = {(a, b) for a, b in zip(typed, listed, strict=True) if a != b}
        if changes <= _CASUAL:
            return 0.5 if self.dialect else 0.1
        if changes <= _CASUAL | _CARELESS:
            return 0.1 if self.dialect else 0.003
        return 0.0

    def learn(self, counts: Mapping[str, int], lexemes: Counter[Hashable]) -> Counter[Form]:
        """Fit the probabilities to raw tokens by EM, and return each form's expected uses.

        `lexemes` counts (tag, lemma) in a treebank, which parts those that text cannot.
        """
        found = [(token, r) for token in counts for r in self.readings(token)]
        token = np.unique([token for token, _ in found], return_inverse=True)[1]
        count = np.array([counts[token] for token, _ in found])
        fit = np.array([reading.fit for _, reading in found])
        factors = [_Factor(keys) for keys in zip(*(r.factors() for _, r in found), strict=True)]
        prior = np.array([lexemes[key] for key in factors[0].keys], float)
        # Short affixes are likelier than long ones, and EM keeps to the basin that it starts in.
        weight = fit * np.array([0.1 ** len(r.before + r.after) for _, r in found])
        weight *= (prior[factors[0].index] + 1) ** 0.5
        spellings = _Factor(reading.spelling for _, reading in found)
        inflects = np.array([reading.form.tag in _INFLECTING for _, reading in found])
        for _ in range(12):
            uses = count * weight / np.bincount(token, weight)[token]
            tables = [factors[0].joint(uses, 5 * prior), *(f.given_tag(uses) for f in factors[1:])]
            weight = fit * np.prod([t[f.index] for t, f in zip(tables, factors, strict=True)], 0)
            total = (np.bincount(factors[0].index, uses) + 5 * prior + 0.5)[factors[0].index]
            others = total - np.bincount(spellings.index, uses)[spellings.index]
            support = np.where(inflects, np.minimum(_MOST_FROM_ONE_SPELLING * others / total, 1), 1)
            weight *= support
        self._support = {
            reading.spelling: part
            for (_, reading), part in zip(found, support.tolist(), strict=True)
            if part < 1
        }
        self._probabilities = [
            dict(zip(f.keys, t.tolist(), strict=True)) for t, f in zip(tables, factors, strict=True)
        ]
        self._unseen = [float(t.min()) for t in tables]
        expected: dict[Form, float] = defaultdict(float)
        for (_, reading), used in zip(found, uses.tolist(), strict=True):
            expected[reading.form] += used
        return Counter(expected)

    def weighed(self, token: str, least: float) -> list[Reading]:
        """The readings that are at least so likely beside the likeliest, which comes first."""
        if token not in self._weighed:
            pairs = [(reading, self._weight(reading)) for reading in self.readings(token)]
            if any(_is_function_word(reading) for reading, _ in pairs):
                pairs = [pair for pair in pairs if not _is_scrap(pair[0])]
            self._weighed[token] = sorted(pairs, key=lambda pair: -pair[1])
        pairs = self._weighed[token]
        return [reading for reading, weight in pairs if weight >= least * pairs[0][1]]

    def _weight(self, reading: Reading) -> float:
        weight = reading.fit * self._support.get(reading.spelling, 1)
        if re.search("Person=[12]", reading.form.feats + "".join(c.feats for c in reading.after)):
            weight *= _EVERYDAY
        for table, key, unseen in zip(
            self._probabilities, reading.factors(), self._unseen, strict=False
        ):
            weight *= table.get(key, unseen)
        return weight


def _is_usual(token: str, reading: Reading) -> bool:
    """Whether it is a reading that usual_readings.tsv lists, perhaps after a conjunction."""
    usual = usual_tags()
    if token in usual:
        return reading.tags in usual[token]
    return reading.tags[0] == "CCONJ" and reading.tags[1:] in usual.get(token[1:], ())


def _is_function_word(reading: Reading) -> bool:
    is_closed = reading.form.tag not in ("NOUN", "ADJ", "VERB", "NUM", "PROPN", "X")
    return is_closed and reading.fit >= 1 and (reading.form.tag == "ADP" or not reading.after)


def _is_scrap(reading: Reading) -> bool:
    """A syllable of a foreign name, or a very short verb. Nothing in the counts of raw text
    tells these from a function word that is spelt the same, so they would take its counts.
    """
    letters = reading.word + "".join(clitic.letters for clitic in reading.after)
    is_cut_or_open = reading.form.tag in ("PROPN", "VERB") or (
        reading.form.tag == "NOUN" and reading.after
    )
    return bool(is_cut_or_open) and len(letters) <= 2


_VERB_ONLY = 0.3
#: (typed, listed)
_CASUAL = {("ا", "أ"), ("ا", "إ"), ("ا", "آ"), ("ى", "ي"), ("ي", "ى"), ("ه", "ة")}
_CARELESS = {("أ", "ا"), ("إ", "ا"), ("أ", "إ"), ("إ", "أ"), ("أ", "آ"), ("ة", "ه"), ("ي", "ئ")}


class _Factor:
    """Numbers one kind of key, each of which starts with a tag."""

    def __init__(self, keys: Iterable[tuple]) -> None:
        numbers: dict[tuple, int] = {}
        self.index = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
        self.keys = list(numbers)
        self._tag = np.unique([key[0] for key in self.keys], return_inverse=True)[1]

    def joint(self, uses: np.ndarray, prior: np.ndarray) -> np.ndarray:
        counts = np.bincount(self.index, uses) + prior + _SMOOTHING
        return counts / counts.sum()

    def given_tag(self, uses: np.ndarray) -> np.ndarray:
        counts = np.bincount(self.index, uses) + _SMOOTHING
        return counts / np.bincount(self._tag, counts)[self._tag]


def _agree(prefix: Affix, suffix: Affix) -> bool:
    """A bare م negates only together with ش."""
    is_negated = suffix.letters.endswith("ش")
    return is_negated or Clitic("م", "PART") not in prefix.clitics


def _free_spelling(stem: str, form: Form) -> str:
    if form.tag == "VERB" and stem.endswith("و") and "Plur" in form.feats:
        return stem + "ا"
    if form.tag != "VERB" and stem[-1] in "ؤئ":
        return stem[:-1] + ("ء" if stem[-2] == "ا" else stem[-1])
    return next((stem[:-1] + end for end in "ةى" if bound_spelling(stem[:-1] + end) == stem), stem)


@cache
def _affixes(dialect: bool) -> tuple[dict[str, list[Affix]], dict[str, list[Affix]]]:
    return _by_letters(clitics.prefixes(dialect)), _by_letters(clitics.suffixes(dialect))


def _by_letters(affixes: Iterable[Affix]) -> dict[str, list[Affix]]:
    grouped = defaultdict(list)
    for affix in affixes:
        grouped[affix.letters].append(affix)
    return grouped
