"""Short sentences, inflected from the lexicon, with the forms that news lacks. They are
grammatical, though seldom sensible.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from recipes.arabic.camel import Form
from recipes.arabic.clitics import ARTICLE, ME, MY, PRONOUNS, Clitic
from recipes.arabic.forms import PRONOUN_LEMMA, bound_spelling
from recipes.arabic.labelling import name
from recipes.arabic.spoken import PEOPLE
from recipes.corpus import Labelled, feats_of, sentence
from taggers.document import Sentence, Word
from taggers.morphology.dictionary import feature_values

_SUBJECTS = {
    "Gender=Masc|Number=Sing|Person=1": "أنا",
    "Gender=Masc|Number=Plur|Person=1": "نحن",
    "Gender=Masc|Number=Sing|Person=2": "أنت",
    "Gender=Fem|Number=Sing|Person=2": "أنت",
    "Gender=Masc|Number=Dual|Person=2": "أنتما",
    "Gender=Masc|Number=Plur|Person=2": "أنتم",
    "Gender=Fem|Number=Plur|Person=2": "أنتن",
    "Gender=Fem|Number=Plur|Person=3": "هن",
    "Gender=Masc|Number=Plur|Person=3": "هم",
}
_SUBJECT_WEIGHTS = [8, 7, 4, 4, 0.5, 3, 0.5, 0.5, 1]
_PARTICLES = {
    "و": ("CCONJ", "وَ"),
    "ثم": ("CCONJ", "ثُمَّ"),
    "س": ("AUX", "سَ"),
    "لقد": ("AUX", "لَقَد"),
    "لم": ("PART", "لَم"),
    "لن": ("PART", "لَن"),
    "لا": ("PART", "لَا"),
    "هل": ("PART", "هَل"),
    "أ": ("PART", "أَ"),
    "يا": ("PART", "يَا"),
    "ل": ("PART", "لَ"),
    "الـ": ("PART", "اَل"),
}
_PREPOSITIONS = {"في": "فِي", "من": "مِن", "على": "عَلَى", "إلى": "إِلَى", "ب": "بِ", "ل": "لِ"}
_LATIN = ["GPS", "PDF", "email", "USB", "Bluetooth", "DNA", "app"]

Phrase = list[Labelled]


class Generator:
    def __init__(self, uses: Counter[Form], forms: Iterable[Form], seed: int) -> None:
        self.random = random.Random(seed)
        lexeme_uses: dict[tuple[str, str], float] = defaultdict(float)
        for form, count in uses.items():
            lexeme_uses[form.tag, form.lemma] += count
        pools: dict[tuple[str, str], list[Form]] = defaultdict(list)
        for form in forms:
            is_usual = (
                lexeme_uses[form.tag, form.lemma] > 8 and not form.bound and len(form.letters) > 2
            )
            if (
                is_usual
                and (form.tag == "VERB" or uses[form] > 2)
                and form.lemma not in ("كَان", "لَيسَ")
            ):
                pools[form.tag, form.feats].append(form)
        self._adjectives = {
            f.letters for (tag, _), pool in pools.items() for f in pool if tag == "ADJ"
        }
        nouns = {form.letters: form for form in pools["NOUN", "Number=Sing"] if "DN" in form.slots}
        self._nouns = {letters for letters, form in nouns.items() if uses[form] > 30}
        self._people = [nouns[letters] for letters in PEOPLE.split() if letters in nouns]
        self._pools = {
            key: (pool, list(accumulate(lexeme_uses[f.tag, f.lemma] ** 0.4 for f in pool)))
            for key, pool in pools.items()
        }

    def sentences(self, count: int) -> Iterator[Sentence]:
        kinds = [self.statement, self.question, self.command, self.narrative, self.oath, self.aside]
        for kind in self.random.choices(kinds, [6, 4, 4, 6, 0.7, 1.5], k=count):
            *phrase, stop = kind()
            yield sentence(phrase if self.chance(0.2) else [*phrase, stop])

    def statement(self) -> Phrase:
        subject = self.subject()
        opening = [token(self.pronoun(subject))] if self.chance(0.3) else []
        clauses = self.clause(subject)
        if self.chance(0.45):
            second = self.clause(subject)
            clauses += [token(particle("و"), second[0]), *second[1:]]
        return [*opening, *clauses, stop(".")]

    def question(self) -> Phrase:
        kind = self.random.random()
        if kind < 0.15:
            feminine = self.chance(0.5)
            feats = (
                f"Case=Nom|Gender={'Fem' if feminine else 'Masc'}|Number=Sing|Person=3|PronType=Prs"
            )
            copula = Word("هي" if feminine else "هو", "PRON", None, feats, PRONOUN_LEMMA)
            what = Word("ما", "DET", lemma="مَا")
            topic = [self.noun("Nom", "Cons"), self.noun("Gen", "Def")]
            return [token(what, copula), *map(token, topic), stop("؟")]
        if kind < 0.3:
            feats = "Aspect=Perf|Gender=Masc|Number=Sing|Person=3|Voice=Act"
            is_not = Word("ليس", "AUX", None, feats, "لَيس")
            return [
                token(particle("أ"), is_not),
                token(self.noun("Nom", "Def")),
                token(self.adjective("Acc", "Ind", "Masc")),
                stop("؟"),
            ]
        if kind < 0.6:
            negation = self.random.choice(["لم", "لم", "لن", "لا"])
            mood = {"لم": "Jus", "لن": "Sub", "لا": "Ind"}[negation]
            person = "Gender=Masc|Number=Sing|Person=3" if self.chance(0.4) else self.subject()
            verb = token(self.imperfect(person, mood))
            rest = (
                [token(self.noun("Nom", "Def"))] if "Sing|Person=3" in person else self.complement()
            )
            return [token(particle("أ"), particle(negation)), verb, *rest, stop("؟")]
        subject = self.subject()
        if kind < 0.75 and "Person=2" in subject:
            return [
                token(particle("أ"), self.imperfect(subject, "Ind")),
                *self.complement(),
                stop("؟"),
            ]
        return [token(particle("هل")), *self.clause(subject), stop("؟")]

    def command(self) -> Phrase:
        gender, number = self.random.choices(
            [
                ("Masc", "Sing"),
                ("Fem", "Sing"),
                ("Masc", "Plur"),
                ("Masc", "Dual"),
                ("Fem", "Plur"),
            ],
            [5, 5, 4, 0.3, 0.3],
        )[0]
        if self.chance(0.25):
            verb = self.imperfect(f"Gender={gender}|Number={number}|Person=2", "Jus")
            phrase = [token(particle("لا")), *self.predicate(verb)]
        else:
            form = self.draw(
                "VERB", f"Gender={gender}|Mood=Imp|Number={number}", lambda f: "Ind" in f.slots
            )
            phrase = self.predicate(inflected(form, VerbForm="Fin"))
        return [
            *phrase,
            *(self.vocative() if self.chance(0.3) else []),
            stop(self.random.choice(".!")),
        ]

    def narrative(self) -> Phrase:
        gender = self.random.choice(["Masc", "Masc", "Fem"])
        verb = self.perfect(f"Gender={gender}|Number=Sing|Person=3")
        if gender == "Masc" and self.chance(0.5):
            # Many a verb is spelt as its own verbal noun, which a person seldom follows.
            feats = "Aspect=Perf|Gender=Masc|Number=Sing|Person=3"
            form = self.draw("VERB", feats, lambda form: form.letters in self._nouns)
            verb = inflected(form, Voice="Act")
            doer = inflected(self.random.choice(self._people), Case="Nom", Definite="Def")
        elif self.chance(0.25):
            doer = name(self.draw("PROPN", "").letters)
        else:
            doer = self.noun("Nom", "Def", lambda f: f.letters.endswith("ة") == (gender == "Fem"))
        return [token(verb), token(doer), *self.complement(), stop(".")]

    def oath(self) -> Phrase:
        by_god = token(Word("و", "ADP", None, "AdpType=Prep", "وَ"), name("الله"))
        verb = self.imperfect(self.subject(), "Energetic")
        first, *rest = self.predicate(verb)
        return [by_god, token(particle("ل"), first), *rest, stop(".")][self.random.randrange(2) :]

    def aside(self) -> Phrase:
        """A year with its era, or an article before a Latin word."""
        clause = self.clause(self.subject())
        if self.chance(0.5):
            year = str(self.random.randrange(100, 2030))
            era = self.random.choice(["هـ", "هـ", "م"])
            words = [
                Word("عام", "NOUN", None, "Case=Acc|Definite=Cons|Number=Sing", "عَام"),
                Word(year, "NUM", None, "NumForm=Digit", year),
                Word(era, "NOUN", None, "Abbr=Yes", era[0]),
            ]
            return [*clause, *map(token, words), stop(".")]
        latin = self.random.choice(_LATIN)
        before = self.random.choice([[], [preposition("ب")], [preposition("ب")], [particle("و")]])
        foreign = Word(latin, "X", None, "Foreign=Yes", latin)
        return [*clause, token(*before, particle("الـ")), token(foreign), *self.place(), stop(".")]

    def clause(self, subject: str) -> Phrase:
        marker = self.random.choices(
            ["perfect", "", "س", "لم", "لن", "لا", "لقد"], [8, 5, 3, 1, 1, 1, 1]
        )[0]
        if marker in ("perfect", "لقد"):
            verb = self.perfect(subject)
        else:
            verb = self.imperfect(subject, {"لم": "Jus", "لن": "Sub"}.get(marker, "Ind"))
        first, *rest = self.predicate(verb)
        if marker == "س":
            return [token(particle(marker), first), *rest]
        return [token(particle(marker)), first, *rest] if marker in _PARTICLES else [first, *rest]

    def predicate(self, verb: Word) -> Phrase:
        if self.chance(0.25):
            person = feature_values(verb.feats).get("Person", "2")
            options = [
                p
                for p in (ME, ME, *PRONOUNS, *PRONOUNS[:2])
                if person == "3" or f"Person={person}" not in p.feats
            ]
            return [token(verb, suffix(self.random.choice(options), "Acc")), *self.place()]
        return [token(verb), *self.complement()]

    def complement(self) -> Phrase:
        kind = self.random.random()
        if kind < 0.3:
            phrase = [self.possessed("Acc")]
        elif kind < 0.55:
            # These nouns look as if they had a clitic.
            noun = self.noun("Acc", "Ind", lambda f: f.letters[0] in "وبفلكس" and "Sing" in f.feats)
            gender = "Fem" if noun.form.endswith("ة") else "Masc"
            phrase = [token(noun), token(self.adjective("Acc", "Ind", gender))][
                : self.random.randint(1, 2)
            ]
        elif kind < 0.85:
            phrase = [token(self.noun("Acc", "Def"))]
        else:
            return self.place()
        return phrase + (self.place() if self.chance(0.4) else [])

    def place(self) -> Phrase:
        word = preposition(self.random.choice(list(_PREPOSITIONS)))
        kind = self.random.random()
        if kind < 0.3:
            host = self.possessed("Gen")
        elif kind < 0.4:
            host = token(name(self.draw("PROPN", "").letters))
        elif word.form == "ل" and kind < 0.6:
            host = token(self.noun("Gen", "Def", lambda form: form.letters[0] == "ل"))
        else:
            host = token(self.noun("Gen", "Def"))
        return [token(word, host)] if len(word.form) == 1 else [token(word), host]

    def vocative(self) -> Phrase:
        kind = self.random.random()
        if kind < 0.3:
            called = token(name(self.draw("PROPN", "").letters))
        else:
            called = self.possessed("Acc", MY) if kind < 0.5 else token(self.noun("Nom", "Cons"))
        return (
            [token(particle("يا"), called)] if self.chance(0.5) else [token(particle("يا")), called]
        )

    def possessed(self, case: str, owner: Clitic | None = None) -> Labelled:
        owner = owner or self.random.choice([MY] * 6 + PRONOUNS[:2] * 2 + PRONOUNS)
        # With "my", many a noun is spelt as its own adjective.
        is_tricky = owner == MY and self.chance(0.4)

        def fits(form: Form) -> bool:
            is_adjective = form.letters + "ي" in self._adjectives
            return form.letters[-1] not in "ءأئيىاو" and (is_adjective or not is_tricky)

        noun = self.noun(case, "Cons", fits)
        return token(noun, suffix(owner, "Gen"))

    def noun(self, case: str, state: str, test: Callable[[Form], bool] = bool) -> Word:
        slot = state[0] + case[0]
        feats = "Number=Plur" if self.chance(0.25) and test is bool else "Number=Sing"
        form = self.draw("NOUN", feats, lambda f: slot in f.slots and test(f))
        return inflected(form, Case=case, Definite=state)

    def adjective(self, case: str, state: str, gender: str) -> Word:
        form = self.draw(
            "ADJ", f"Gender={gender}|Number=Sing", lambda f: state[0] + case[0] in f.slots
        )
        return inflected(form, Case=case, Definite=state)

    def perfect(self, subject: str) -> Word:
        return inflected(self.draw("VERB", f"Aspect=Perf|{subject}"), Voice="Act")

    def imperfect(self, subject: str, mood: str) -> Word:
        form = self.draw("VERB", f"Aspect=Imp|{subject}", lambda f: mood in f.slots)
        return inflected(form, Mood=mood.replace("Energetic", "Ind"), VerbForm="Fin", Voice="Act")

    def pronoun(self, subject: str) -> Word:
        return Word(
            _SUBJECTS[subject], "PRON", None, f"Case=Nom|{subject}|PronType=Prs", PRONOUN_LEMMA
        )

    def subject(self) -> str:
        return self.random.choices(list(_SUBJECTS), _SUBJECT_WEIGHTS)[0]

    def draw(self, tag: str, feats: str, test: Callable[[Form], bool] = bool) -> Form:
        pool, weights = self._pools[tag, feats]
        while not test(form := self.random.choices(pool, cum_weights=weights)[0]):
            pass
        return form

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability


def inflected(form: Form, **features: str) -> Word:
    letters = ARTICLE + form.letters if features.get("Definite") == "Def" else form.letters
    return Word(
        letters, form.tag, None, feats_of(feature_values(form.feats) | features), form.lemma
    )


def particle(letters: str) -> Word:
    tag, lemma = _PARTICLES[letters]
    return Word(letters, tag, lemma=lemma)


def preposition(letters: str) -> Word:
    return Word(letters, "ADP", None, "AdpType=Prep", _PREPOSITIONS[letters])


def suffix(pronoun: Clitic, case: str) -> Word:
    values = {"Gender": "Masc", **feature_values(pronoun.feats), "Case": case, "PronType": "Prs"}
    return Word(pronoun.letters, "PRON", None, feats_of(values), PRONOUN_LEMMA)


def stop(mark: str) -> Labelled:
    return token(Word(mark, "PUNCT", lemma=mark))


def token(*parts: Word | Labelled) -> Labelled:
    """Words, or tokens, written as one."""
    words = [w for part in parts for w in ([part] if isinstance(part, Word) else part[1])]
    text = ""
    for before, word in zip([None, *words], words, strict=False):
        if before and word.pos == "PRON":
            text = (bound_spelling(text) or text) + word.form
        elif before and before.form == "ل" and word.form.startswith(ARTICLE) and word.pos != "VERB":
            text += word.form[2:] if word.form[2:3] == "ل" else word.form[1:]
        else:
            text += word.form
    return text, words, False
