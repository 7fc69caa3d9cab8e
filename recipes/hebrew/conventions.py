"""How HTB and IAHLT each write the same Hebrew words."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from recipes.corpus import feats_of
from taggers.document import Sentence, Word
from taggers.morphology.dictionary import feature_values


class Person(NamedTuple):
    pronoun: str
    person: str
    #: "" if it is the same for both.
    gender: str
    number: str
    #: On a singular, and on a plural that ends in yod.
    suffix: str
    plural_suffix: str


PERSONS = (
    Person("אני", "1", "", "Sing", "י", "י"),
    Person("אתה", "2", "Masc", "Sing", "ך", "ך"),
    Person("את", "2", "Fem", "Sing", "ך", "יך"),
    Person("הוא", "3", "Masc", "Sing", "ו", "ו"),
    Person("היא", "3", "Fem", "Sing", "ה", "ה"),
    Person("אנחנו", "1", "", "Plur", "נו", "נו"),
    Person("אתם", "2", "Masc", "Plur", "כם", "כם"),
    Person("אתן", "2", "Fem", "Plur", "כן", "כן"),
    Person("הם", "3", "Masc", "Plur", "ם", "הם"),
    Person("הן", "3", "Fem", "Plur", "ן", "הן"),
)
#: Each preposition's lemma and stem. A stem in yod takes a plural's suffixes.
_STEMS = {
    "את": ("אית", "אות"),
    "של": ("של",),
    "ל": ("ל",),
    "ב": ("ב",),
    "על": ("עלי",),
    "אל": ("אלי",),
    "עם": ("עמ", "עימ"),
    "מן": ("ממ",),
    "כמו": ("כמו",),
    "בין": ("בינ",),
    "בלעדי": ("בלעדי",),
    "מאת": ("מאית",),
    "בגין": ("בגינ",),
    "למען": ("למענ",),
    "בתוך": ("בתוכ",),
    **{lemma: (lemma,) for lemma in ("אחרי", "לפני", "כלפי", "מאחורי", "לגבי", "בפני")},
    **{lemma: (lemma,) for lemma in ("אצל", "בשביל", "בגלל", "עבור", "נגד", "מול", "ליד", "לקראת")},
    **{lemma: (lemma + "י",) for lemma in ("תחת", "מעל")},
}
_IRREGULAR = {
    "ממי": ("ממנ", "י"),
    "ממו": ("ממנ", "ו"),
    "ממה": ("ממנ", "ה"),
    "ממנו": ("מאית", "נו"),
    "ממכם": ("מ", "כם"),
    "ממכן": ("מ", "כן"),
    "ממם": ("מ", "הם"),
    "ממן": ("מ", "הן"),
    "כמוי": ("כמו", "ני"),
    "כמוו": ("כמו", "הו"),
    "אותכם": ("את", "כם"),
    "אותכן": ("את", "כן"),
    **{f"{stem}{s}": (stem, f"ה{s}") for stem in ("של", "ל", "ב", "כמו") for s in "םן"},
    **{f"בינ{s}": ("ביני", s) for s in ("נו", "כם", "כן")},
}
_VOICES = {
    "PAAL": "Act",
    "PIEL": "Act",
    "HIFIL": "Act",
    "NIFAL": "Mid",
    "PUAL": "Pass",
    "HUFAL": "Pass",
}


class Inflected(NamedTuple):
    """A preposition with a pronoun."""

    lemma: str
    stem: str
    suffix: str
    person: Person

    @property
    def text(self) -> str:
        return self.stem + self.suffix

    @property
    def case(self) -> str | None:
        is_object = self.lemma == "את" and self.stem != "אית"
        return "Case=Acc" if is_object else "Case=Gen" if self.lemma == "של" else None


def suffixed(stem: str, person: Person, is_plural: bool) -> tuple[str, str]:
    suffix = person.plural_suffix if is_plural else person.suffix
    return (stem + "י", "ך") if suffix == "יך" else (stem, suffix)


def inflected_prepositions() -> list[Inflected]:
    found = []
    for lemma, stems in _STEMS.items():
        for stem in stems:
            for person in PERSONS:
                parts = suffixed(stem, person, stem.endswith("י"))
                parts = _IRREGULAR.get("".join(parts), parts)
                found.append(Inflected("מאת" if parts[0] == "מאית" else lemma, *parts, person))
    return found


class Convention:
    """IAHLT's, in which a token's words join up to it."""

    def __init__(self, treebank: Iterable[Sentence]) -> None:
        self._readings: dict[str, Counter[tuple[str, str | None, str | None]]] = defaultdict(
            Counter
        )
        for word in (word for sentence in treebank for word in sentence.words):
            self._readings[word.form][word.pos, word.feats, word.lemma] += 1

    def usual(self, form: str, *tags: str) -> Word:
        """As the treebank mostly has it with one of these tags; or else with the first."""
        readings = (r for r, _ in self._readings[form].most_common() if r[0] in tags)
        tag, feats, lemma = next(readings, (tags[0], None, form))
        return self.word(form, tag, feats, lemma or form)

    def word(self, form: str, tag: str, feats: str | None, lemma: str) -> Word:
        return Word(form, tag, tag, feats or None, lemma)

    def agreement(self, person: Person) -> dict[str, str]:
        return {"Gender": person.gender or "Masc", "Number": person.number, "Person": person.person}

    def pronoun(self, form: str, person: Person, **others: str) -> Word:
        feats = feats_of({**self.agreement(person), "PronType": "Prs", **others})
        return self.word(form, "PRON", feats, "הוא")

    def preposition(self, inflected: Inflected) -> list[Word]:
        lemma = "מ" if inflected.stem == "מ" else inflected.lemma
        stem = self.word(inflected.stem, "ADP", inflected.case, lemma)
        return [stem, self.pronoun(inflected.suffix, inflected.person)]

    def all_of(self, person: Person) -> list[Word]:
        return [self.usual("כול", "DET"), self.pronoun(person.suffix, person)]

    def possessed(self, noun: Word, stem: str, suffix: str, person: Person) -> list[Word]:
        owner = self.pronoun(suffix, person, Case="Gen", Definite="Def", Poss="Yes")
        return [replace(noun, form=stem), owner]

    def with_hidden_article(self, letter: str) -> list[Word]:
        return [self.word(letter, "ADP", "Definite=Def|PronType=Art", letter)]

    def verb_features(self, listed: str, person: Person | None) -> dict[str, str]:
        """From the lexicon's."""
        values = feature_values(listed)
        values["Voice"] = _VOICES.get(values["HebBinyan"], "Mid")
        values = {name: value for name, value in values.items() if value not in ("Fin", "None")}
        return self.agreement(person) | values if person else values


class HtbConvention(Convention):
    """HTB's, which restores the words that are not written."""

    def agreement(self, person: Person) -> dict[str, str]:
        return super().agreement(person) | {"Gender": person.gender or "Fem,Masc"}

    def preposition(self, inflected: Inflected) -> list[Word]:
        stem = self.word(f"{inflected.lemma}_", "ADP", inflected.case, inflected.lemma)
        return [stem, self.pronoun(f"_{inflected.person.pronoun}", inflected.person)]

    def all_of(self, person: Person) -> list[Word]:
        stem = self.word(f"כול{person.suffix}", "NOUN", None, "כול")
        return [stem, self.pronoun(f"_{person.pronoun}", person, Case="Gen")]

    def possessed(self, noun: Word, stem: str, suffix: str, person: Person) -> list[Word]:
        return [
            replace(noun, form=f"{noun.lemma}_", feats=f"Definite=Def|{noun.feats}"),
            self.word("_של_", "ADP", None, "של"),
            self.pronoun(f"_{person.pronoun}", person, Case="Gen"),
        ]

    def with_hidden_article(self, letter: str) -> list[Word]:
        return [self.usual(letter, "ADP"), self.usual("ה_", "DET")]

    def verb_features(self, listed: str, person: Person | None) -> dict[str, str]:
        values = super().verb_features(listed, person)
        if values["HebBinyan"] == "HITPAEL":
            del values["Voice"]
        if values.get("VerbForm") == "Part":
            del values["Tense"]
            values |= {"Person": "1,2,3", "Gender": feature_values(listed)["Gender"]}
        elif person and "Gender" not in listed:
            values["Gender"] = "Fem,Masc"
        return values
