"""Short sentences, inflected from the lexicon, with the forms that news lacks. They are
grammatical, though seldom sensible.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import Generic, TypeVar

from recipes.corpus import Labelled, feats_of, sentence
from recipes.hebrew.conventions import (
    PERSONS,
    Convention,
    Person,
    inflected_prepositions,
    suffixed,
)
from recipes.hebrew.lexicon import Form, Lexeme, Lexicon
from recipes.hebrew.spelling import medial
from taggers.document import Sentence, Word
from taggers.morphology.dictionary import feature_values

Item = TypeVar("Item")
Phrase = list[Labelled]

_PERSON_WEIGHTS = [8, 5, 5, 1.5, 1.5, 4, 3, 0.7, 1, 0.3]
_TIMES = ["אתמול", "היום", "עכשיו", "כבר", "תמיד", "שוב", "אולי", "מחר", "פתאום"]
_QUESTIONS = ["למה", "מתי", "איפה", "איך", "האם", "מדוע"]
#: People and things that are most often someone's.
_BELONGINGS = "אישה אח אב בן שלום שם בית חבר דעה עזרה דרך לב יד ילד מכתב שאלה"
_PREFIXES = "ובלמהשכ"
_NOT_VERBS = ("היה", "יכול", "נהיה")


class Pool(Generic[Item]):
    def __init__(self, weighted: Iterable[tuple[Item, float]]) -> None:
        self.items, weights = zip(*weighted, strict=True)
        self._sums = list(accumulate(weights))

    def draw(self, source: random.Random) -> Item:
        return source.choices(self.items, cum_weights=self._sums)[0]


class Generator:
    def __init__(
        self, lexicon: Lexicon, convention: Convention, treebank: list[Sentence], seed: int
    ) -> None:
        self.random = random.Random(seed)
        self.convention = convention
        self._counts = lexicon.counts
        self._tags: dict[str, Counter[str]] = defaultdict(Counter)
        for token in (token for source in treebank for token in source.tokens):
            self._tags[token.text][token.words[0].pos] += 1
        verbs: dict[tuple[str, Person | None], list[tuple[tuple[Lexeme, Form], float]]]
        verbs = defaultdict(list)
        for lexeme in lexicon.lexemes:
            if lexeme.tag == "VERB" and lexeme.uses > 2 and lexeme.lemma not in _NOT_VERBS:
                for form in lexeme.forms:
                    for cell in _cells(form) if form.standard else ():
                        verbs[cell].append(((lexeme, form), lexeme.uses**0.45))
        self._verbs = {cell: Pool(forms) for cell, forms in verbs.items()}
        nouns = [x for x in lexicon.lexemes if x.tag == "NOUN" and x.uses >= 0]
        self._nouns = Pool((x, x.uses**0.5) for x in nouns if x.uses > 2)
        self._rare_nouns = Pool((x, 1) for x in nouns if x.lemma[0] in _PREFIXES and x.uses < 5)
        self._lookalikes = _lookalikes(lexicon)
        by_lemma = {
            x.lemma: x for x in reversed(nouns) if x.lemma != "אח" or "Masc" in x.forms[0].feats
        }
        self._belongings = [by_lemma[lemma] for lemma in _BELONGINGS.split() if lemma in by_lemma]
        self._adjectives = Pool(
            (x, x.uses**0.5) for x in lexicon.lexemes if x.tag == "ADJ" and x.uses > 5
        )
        self._prepositions = Pool(
            (p, (1 + lexicon.counts[p.text]) ** 0.15 * (4 if p.person.person < "3" else 1))
            for p in inflected_prepositions()
            if not self._is_mostly_other(p.text, "ADP")
            and p.text not in ("בך", "בכן", "לכן", "שלכן")
        )

    def sentences(self, count: int) -> Iterator[Sentence]:
        kinds = [self.statement, self.question, self.command, self.description]
        kinds += [self.report, self.with_lookalike]
        for kind in self.random.choices(kinds, [6, 4, 4, 2, 1, 1], k=count):
            *phrase, stop = kind()
            tokens = phrase if self.chance(0.2) else [*phrase, stop]
            following = [text for text, _, _ in tokens[1:]] + [""]
            spaces = [
                "-" not in (text, after) and after not in (".", "?", "!")
                for (text, _, _), after in zip(tokens, following, strict=True)
            ]
            yield sentence(tokens, spaces)

    def statement(self) -> Phrase:
        person = self.person()
        tense = self.random.choices(["Past", "Fut", "Pres"], [5, 2, 3])[0]
        phrase = [self.plain(self.random.choice(_TIMES), "ADV")] if self.chance(0.3) else []
        if person.suffix in ("נו", "כם") and self.chance(0.15):
            phrase.append((f"כול{person.suffix}", self.convention.all_of(person), False))
        elif tense == "Pres" or person.person == "3" or self.chance(0.3):
            phrase.append(self.pronoun(person))
        phrase += [self.plain("לא", "ADV")] if self.chance(0.15) else []
        phrase += [self.verb(tense, person), *self.complement()]
        if self.chance(0.25):
            letter, tag = self.random.choice([("ו", "CCONJ"), ("ו", "CCONJ"), ("ש", "SCONJ")])
            verb = self.verb("Fut" if tense == "Fut" else "Past", self.person())
            phrase += [self.prefixed(letter, tag, verb), *self.complement()]
        return [*phrase, self.plain(".", "PUNCT")]

    def question(self) -> Phrase:
        person = self.random.choice([p for p in PERSONS if p.person == "2"][:3])
        stop = self.plain("?", "PUNCT")
        if self.chance(0.15):
            asking = self.plain(self.random.choice(["מה", "מה", "איפה"]), "ADV", "PRON")
            when = [self.plain("היום", "ADV")] if self.chance(0.2) else []
            return [asking, self.possessed(person), *when, stop]
        phrase = [self.plain(self.random.choice(_QUESTIONS), "ADV")] if self.chance(0.5) else []
        tense = self.random.choices(["Past", "Fut", "Pres"], [3, 1, 4])[0]
        phrase += [self.pronoun(person)] if tense == "Pres" or self.chance(0.3) else []
        return [*phrase, self.verb(tense, person), *self.complement(), stop]

    def command(self) -> Phrase:
        person = self.random.choices([p for p in PERSONS if p.person == "2"][:3], [3, 2, 2])[0]
        stop = self.plain(self.random.choice("!!."), "PUNCT")
        if self.chance(0.2):
            word = self.convention.word("אל", "ADV", None, "אל")
            return [("אל", [word], False), self.verb("Fut", person), *self.complement(), stop]
        phrase = [self.plain("בבקשה", "INTJ")] if self.chance(0.1) else []
        phrase.append(self.verb("Imp", person))
        return [*phrase, *(self.direct_object() if self.chance(0.5) else self.complement()), stop]

    def description(self) -> Phrase:
        stop = self.plain(".", "PUNCT")
        if self.chance(0.3):
            there_is = self.plain(self.random.choice(["יש", "אין"]), "VERB")
            return [there_is, self.noun(), self.inflected_preposition(), stop]
        if self.chance(0.5):
            return [self.possessed(self.person()), *self.place(), stop]
        person = self.person()
        wanted = f"Gender={person.gender or 'Masc'}|Number={person.number}"
        lexeme = self._adjectives.draw(self.random)
        letters = next(form.letters for form in lexeme.forms if form.feats == wanted)
        adjective = self.convention.word(letters, "ADJ", wanted, lexeme.lemma)
        return [self.pronoun(person), (letters, [adjective], False), stop]

    def report(self) -> Phrase:
        """A noun and its verb, in as few words as a textbook has."""
        text, [noun], _ = self.noun()
        values = feature_values(noun.feats)
        fitting = (p for p in PERSONS if p.person == "3" and p.number == values.get("Number"))
        person = next((p for p in fitting if p.gender == values.get("Gender")), PERSONS[3])
        subject = self.prefixed("ה", "DET", (text, [noun], False))
        verb = self.verb(self.random.choice(["Past", "Pres"]), person)
        rest = self.complement() if self.chance(0.4) else []
        return [subject, verb, *rest, self.plain(".", "PUNCT")]

    def with_lookalike(self) -> Phrase:
        lexeme = self.random.choice(self._lookalikes)
        noun = self.convention.word(lexeme.lemma, "NOUN", lexeme.forms[0].feats, lexeme.lemma)
        person = self.person()
        phrase = [self.pronoun(person)] if person.person == "3" or self.chance(0.3) else []
        phrase += [self.verb("Past", person), (lexeme.lemma, [noun], False)]
        return [*phrase, *(self.place() if self.chance(0.5) else []), self.plain(".", "PUNCT")]

    def complement(self) -> Phrase:
        kinds: list[Callable[[], Phrase]] = [
            self.direct_object,
            self.place,
            lambda: [self.noun()],
            lambda: [self.inflected_preposition()],
            lambda: [self.verb("Inf", None)],
        ]
        phrase = self.random.choices(kinds, [3, 3, 2, 4, 1])[0]()
        if self.chance(0.4):
            phrase += self.place() if self.chance(0.6) else [self.inflected_preposition()]
        return phrase

    def direct_object(self) -> Phrase:
        return [self.plain("את", "ADP"), self.definite()]

    def place(self) -> Phrase:
        if self.chance(0.3):
            preposition = self.plain(self.random.choice(["על", "עם", "אל", "אל"]), "ADP")
            maqaf = (
                [self.plain("-", "PUNCT")] if preposition[0] == "אל" and self.chance(0.4) else []
            )
            return [preposition, *maqaf, self.definite()]
        letter = self.random.choice("בבבללמ")
        if self.chance(0.35):
            return [self.prefixed(letter, "ADP", self.possessed(self.person()))]
        if letter == "מ":
            return [self.prefixed(letter, "ADP", self.definite())]
        text, words, _ = self.noun()
        # Nothing here tells whether there is an article, so its cuts stay open.
        prefix = self.convention.with_hidden_article(letter)
        if len(prefix) == 1:
            prefix[0].feats = "*"
            return [(letter + text, [*prefix, *words], False)]
        return [(letter + text, [Word(letter + text, "ADP|DET|NOUN")], True)]

    def definite(self) -> Labelled:
        if self.chance(0.4):
            return self.possessed(self.person())
        return self.prefixed("ה", "DET", self.noun())

    def noun(self) -> Labelled:
        while True:
            lexeme = (self._rare_nouns if self.chance(0.2) else self._nouns).draw(self.random)
            forms = [
                f for f in lexeme.forms if f.standard and not f.bound and "Cons" not in f.feats
            ]
            form = forms[0] if self.chance(0.7) else self.random.choice(forms)
            is_sound = form.letters == lexeme.lemma or self._counts[form.letters]
            if is_sound and self._is_usable(form.letters, lexeme):
                word = self.convention.word(form.letters, "NOUN", form.feats, lexeme.lemma)
                return form.letters, [word], False

    def possessed(self, person: Person) -> Labelled:
        while True:
            is_belonging = self.chance(0.2)
            pick = self.random.choice(self._belongings) if is_belonging else None
            lexeme = pick or self._nouns.draw(self.random)
            number = "Number=Plur" if self.chance(0.25) else "Number=Sing"
            stems = [form for form in lexeme.forms if form.standard and number in form.feats]
            if not stems or stems[-1].letters.endswith(("ה", "ים")):
                continue
            stem = medial(stems[-1].letters)
            if (
                stem.endswith("י")
                and number.endswith("Sing")
                and (not pick or person == PERSONS[0])
            ):
                continue
            stem, suffix = suffixed(stem, person, number.endswith("Plur"))
            if stem.endswith("י") and suffix in ("ם", "ן"):
                suffix = "ה" + suffix
            is_rare = (
                self._counts[stem + suffix] <= 3 + lexeme.uses / 2 and "ייי" not in stem + suffix
            )
            if (is_rare or (pick and suffix in "ךו")) and not self._is_mostly_other(
                stem + suffix, "NOUN"
            ):
                feats = stems[-1].feats.removeprefix("Definite=Cons|")
                noun = self.convention.word(stem, "NOUN", feats, lexeme.lemma)
                return stem + suffix, self.convention.possessed(noun, stem, suffix, person), False

    def verb(self, tense: str, person: Person | None) -> Labelled:
        while True:
            lexeme, form = self._verbs[tense, person].draw(self.random)
            is_clear = tense == "Imp" and self._tags[form.letters].total() < 8
            if self._is_usable(form.letters, lexeme) or (is_clear and self.chance(0.5)):
                feats = feats_of(self.convention.verb_features(form.feats, person))
                word = self.convention.word(form.letters, "VERB", feats, lexeme.lemma)
                return form.letters, [word], False

    def inflected_preposition(self) -> Labelled:
        inflected = self._prepositions.draw(self.random)
        return inflected.text, self.convention.preposition(inflected), False

    def pronoun(self, person: Person) -> Labelled:
        return person.pronoun, [self.convention.pronoun(person.pronoun, person)], False

    def plain(self, form: str, *tags: str) -> Labelled:
        return form, [self.convention.usual(form, *tags)], False

    def prefixed(self, letter: str, tag: str, token: Labelled) -> Labelled:
        text, words, _ = token
        return letter + text, [self.convention.usual(letter, tag), *words], False

    def person(self) -> Person:
        return self.random.choices(PERSONS, _PERSON_WEIGHTS)[0]

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def _is_usable(self, letters: str, lexeme: Lexeme) -> bool:
        """Not if the spelling is far more often another word's."""
        is_too_common = self._counts[letters] > 10 + 15 * lexeme.uses
        return not is_too_common and not self._is_mostly_other(letters, lexeme.tag)

    def _is_mostly_other(self, text: str, tag: str) -> bool:
        tags = self._tags[text]
        return tags.total() > 1 + 4 * tags[tag]


def _lookalikes(lexicon: Lexicon) -> list[Lexeme]:
    """Rare nouns that could be cut into a prefix and another rare word, which is less likely."""
    nominals = [lexeme for lexeme in lexicon.lexemes if lexeme.tag != "VERB"]
    uses = {form.letters: x.uses for x in reversed(nominals) for form in x.forms if not form.bound}
    return [
        lexeme
        for lexeme in nominals
        if lexeme.tag == "NOUN"
        and lexeme.uses >= 0
        and lexeme.lemma[0] in "ובלשכ"
        and len(lexeme.lemma) > 3
        and lexicon.counts[lexeme.lemma] < 5
        and uses.get(lexeme.lemma[1:], 5) < 5
    ]


def _cells(form: Form) -> Iterator[tuple[str, Person | None]]:
    """The tense and each person that a verb's form can stand for."""
    values = feature_values(form.feats)
    if "HebBinyan" not in values or values.get("Voice") == "Pass":
        return
    if values["VerbForm"] == "Inf":
        yield "Inf", None
        return
    is_passive = values["HebBinyan"] in ("PUAL", "HUFAL")
    for person in PERSONS:
        wanted = {"Person": person.person, "Number": person.number}
        wanted |= {"Gender": person.gender} if person.gender else {}
        fits = all(values.get(name, value) == value for name, value in wanted.items())
        if fits and not (is_passive and person.person != "3"):
            yield values.get("Mood") or values["Tense"], person
