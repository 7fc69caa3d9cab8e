"""The clitics that may stand around an Arabic word, in PADT's convention."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from recipes.arabic.camel import Form
from recipes.arabic.forms import TAKES_PRONOUN

ARTICLE = "ال"
NOMINAL_TAGS = ("NOUN", "ADJ", "NUM", "PROPN")


class Clitic(NamedTuple):
    letters: str
    tag: str
    feats: str = ""


class Affix(NamedTuple):
    """A run of clitics, and a test of the words that it fits."""

    letters: str
    clitics: tuple[Clitic, ...]
    fits: Callable[[Form], bool]
    #: Whether the article follows, which stays on its word.
    article: bool = False


def _pronoun(letters: str, person: int, number: str, gender: str = "") -> Clitic:
    feats = f"Number={number}|Person={person}"
    return Clitic(letters, "PRON", f"Gender={gender}|{feats}" if gender else feats)


MY = _pronoun("ي", 1, "Sing", "Masc")
ME = _pronoun("ني", 1, "Sing", "Masc")
PRONOUNS = [
    _pronoun("نا", 1, "Plur", "Masc"),
    _pronoun("ك", 2, "Sing"),
    _pronoun("كما", 2, "Dual", "Masc"),
    _pronoun("كم", 2, "Plur", "Masc"),
    _pronoun("كن", 2, "Plur"),
    _pronoun("ه", 3, "Sing", "Masc"),
    _pronoun("ها", 3, "Sing", "Fem"),
    _pronoun("هما", 3, "Dual"),
    _pronoun("هم", 3, "Plur", "Masc"),
    _pronoun("هن", 3, "Plur"),
]
_DIALECT_PRONOUNS = [
    _pronoun("و", 3, "Sing", "Masc"),
    _pronoun("كي", 2, "Sing", "Fem"),
    _pronoun("ج", 2, "Sing", "Fem"),
    _pronoun("كو", 2, "Plur", "Masc"),
    _pronoun("كوا", 2, "Plur", "Masc"),
    _pronoun("هون", 3, "Plur", "Masc"),
]
_TO = Clitic("ل", "ADP", "AdpType=Prep")
_NOT = Clitic("ش", "PART")


def _is_verb(form: Form) -> bool:
    return form.tag == "VERB" or (form.tag == "AUX" and "Aspect" in form.feats)


def _is_imperfect(form: Form) -> bool:
    return "Aspect=Imp" in form.feats


def _is_nominal(form: Form) -> bool:
    return form.tag in NOMINAL_TAGS


def _takes_article(form: Form) -> bool:
    return _is_nominal(form) and form.slots != {"IA"}


def _takes_preposition(form: Form) -> bool:
    return _takes_article(form) or form.tag in ("DET", "SCONJ")


def _is_anything(form: Form) -> bool:
    return True


def prefixes(dialect: bool) -> Iterator[Affix]:
    conjunctions = [(), (Clitic("و", "CCONJ"),), (Clitic("ف", "CCONJ"),)]
    for conjunction, affix in product(conjunctions, _inner_prefixes(dialect)):
        letters = "".join(clitic.letters for clitic in conjunction) + affix.letters
        yield affix._replace(letters=letters, clitics=conjunction + affix.clitics)
    question = Clitic("أ", "PART")
    yield Affix("أ", (question,), _may_be_asked)
    for conjunction in conjunctions[1:]:
        letters = "أ" + conjunction[0].letters
        yield Affix(letters, (question, *conjunction), lambda f: f.letters in ("لا", "لم", "ليس"))


def _may_be_asked(form: Form) -> bool:
    """The question prefix goes on little else in prose, and would explain away much."""
    is_you = "Person=2" in form.feats and (_is_imperfect(form) or form.tag == "PRON")
    is_he = _is_imperfect(form) and form.letters in ("يمكن", "يوجد", "يجب", "يعجب", "يعقل", "يزال")
    is_particle = form.letters in ("لم", "لن", "هذا", "هذه", "ذلك", "تلك", "هو", "هي", "هناك")
    return is_you or is_he or is_particle or form.lemma in ("لَيس", "لَيسَ")


def _inner_prefixes(dialect: bool) -> Iterator[Affix]:
    def one(letters: str, tag: str, fits: Callable[[Form], bool]) -> Affix:
        return Affix(letters, (Clitic(letters, tag, _TO.feats if tag == "ADP" else ""),), fits)

    yield Affix("", (), _is_anything)
    yield Affix(ARTICLE, (), _takes_article, article=True)
    for letter in "بلك" + ("عف" if dialect else ""):
        preposition = one(letter, "ADP", _takes_preposition)
        yield preposition
        letters = "لل" if letter == "ل" else letter + ARTICLE
        yield Affix(letters, preposition.clitics, _takes_article, article=True)
    # للجنة drops a third ل.
    yield Affix("ل", (_TO,), lambda f: _takes_article(f) and f.letters[0] == "ل", article=True)
    yield one("ب", "ADP", lambda f: f.letters == "لا" and f.tag == "PART")
    yield one("س", "AUX", lambda f: _is_imperfect(f) and "Ind" in (f.slots or {"Ind"}))
    yield one("ل", "CCONJ", lambda f: _is_imperfect(f) and bool({"Sub", "Jus"} & f.slots))
    yield one("ل", "PART", lambda f: "Energetic" in f.slots or "Aspect=Perf" in f.feats)
    yield one("يا", "PART", lambda f: f.tag in ("NOUN", "ADJ", "PROPN"))
    yield one("ما", "DET", lambda f: f.tag == "PRON" or f.letters in ("الذي", "التي"))
    yield one("لا", "PART", lambda f: _is_imperfect(f) or f.letters in ("بد", "شك", "شيء", "زال"))
    yield one("ما", "PART", lambda f: _is_verb(f) or f.tag == "ADP")
    if not dialect:
        return
    yield Affix("هال", (Clitic("ه", "DET"),), _takes_article, article=True)
    yield Affix("بهال", (Clitic("ب", "ADP"), Clitic("ه", "DET")), _takes_article, article=True)
    yield one("م", "PART", lambda f: _is_verb(f) or f.tag == "ADP")
    yield one("م", "AUX", lambda f: _is_imperfect(f) and "Plur|Person=1" in f.feats)
    for marker in ("ب", "ح", "ه", "ها", "ك", "كا", "غ", "غا", "عم"):
        yield one(marker, "AUX", _is_imperfect)
    for negation, marker in product(("ما", "م"), "بك"):
        clitics = Clitic(negation, "PART"), Clitic(marker, "AUX")
        yield Affix(negation + marker, clitics, _is_imperfect)
    yield Affix("عمب", (Clitic("عم", "AUX"), Clitic("ب", "AUX")), _is_imperfect)


def suffixes(dialect: bool) -> Iterator[Affix]:
    def is_possessed(form: Form) -> bool:
        is_construct = not form.slots or any(slot.startswith("C") for slot in form.slots)
        return TAKES_PRONOUN in form.slots or (form.tag in NOMINAL_TAGS[:3] and is_construct)

    def takes_object(form: Form) -> bool:
        return _is_verb(form) and "Voice=Pass" not in form.feats

    def takes_me(form: Form) -> bool:
        is_participle = dialect and form.tag == "ADJ"
        return takes_object(form) or is_participle or form.letters in _LIKE_VERBS

    def run(fits: Callable[[Form], bool], *clitics: Clitic) -> Affix:
        return Affix("".join(clitic.letters for clitic in clitics), clitics, fits)

    pronouns = PRONOUNS + (_DIALECT_PRONOUNS if dialect else [])
    yield run(_is_anything)
    # These two have a long vowel before any other pronoun.
    yield run(lambda form: is_possessed(form) or form.letters in ("أب", "أخ"), MY)
    yield run(takes_me, ME)
    for pronoun in pronouns:
        yield run(lambda form: is_possessed(form) or takes_object(form), pronoun)
    if not dialect:
        return
    yield run(lambda form: _is_verb(form) or form.tag == "ADP", _NOT)
    yield run(lambda form: TAKES_PRONOUN in form.slots, MY._replace(letters="يا"))
    for pronoun in (ME, *pronouns):
        yield run(lambda form: _is_verb(form) or form.tag == "ADP", pronoun, _NOT)
    yield run(lambda form: form.tag == "ADP", MY, _NOT)
    for pronoun in (MY, *pronouns):
        yield run(_is_verb, _TO, pronoun)
        yield run(_is_verb, _TO, pronoun, _NOT)


_LIKE_VERBS = ("إن", "أن", "لأن", "لكن", "كأن", "ليت", "لعل")
