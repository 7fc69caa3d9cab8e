"""Every inflected form that the lexicons give, in Standard Arabic and in the dialects."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from recipes.arabic.camel import Form, egyptian_forms, padt_spelling
from recipes.corpus import feats_of, table
from taggers.text.letters import without_diacritics

PRONOUN_LEMMA = "هُوَ"
#: In `Form.slots`, for a function word that a pronoun may follow.
TAKES_PRONOUN = "pronoun"

_UNIMORPH_TAGS = {"N": "NOUN", "ADJ": "ADJ", "V": "VERB"}
_UNIMORPH_FEATURES = {
    "PFV": ("Aspect", "Perf"),
    "IPFV": ("Aspect", "Imp"),
    "IMP": ("Mood", "Imp"),
    "FEM": ("Gender", "Fem"),
    "SG": ("Number", "Sing"),
    "DU": ("Number", "Dual"),
    "PL": ("Number", "Plur"),
    **{person: ("Person", person) for person in "123"},
}


def function_words(variety: str) -> Iterator[Form]:
    lines = Path(__file__).with_name("function_words.tsv").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if line.startswith(variety))
    for _, tag, feats, takes_pronoun, words in rows:
        slots = frozenset([TAKES_PRONOUN] if takes_pronoun == "yes" else [])
        for spellings in (word.split("/") for word in words.split()):
            lemma = PRONOUN_LEMMA if tag == "PRON" else spellings[0]
            for letters in spellings:
                yield Form(letters, lemma, tag, feats.strip("_"), "", slots)


@cache
def usual_tags() -> dict[str, set[tuple[str, ...]]]:
    lines = Path(__file__).with_name("usual_readings.tsv").read_text(encoding="utf-8").splitlines()
    usual: dict[str, set[tuple[str, ...]]] = {}
    for tags, tokens in (line.split("\t") for line in lines if not line.startswith("#")):
        for token in tokens.split():
            usual.setdefault(token, set()).add(tuple(tags.split("+")))
    return usual


def dialect_forms(lexicons: Path, standard: Iterable[Form]) -> Iterator[Form]:
    """A word that Standard Arabic has too gets its lemma and root from there."""
    lexemes = {(without_diacritics(f.lemma), f.tag): f for f in reversed(list(standard))}
    plain: dict[str, str] = {}
    for form in (*egyptian_forms(lexicons), *_unimorph_forms(lexicons)):
        letters = plain.get(form.lemma) or plain.setdefault(
            form.lemma, without_diacritics(form.lemma)
        )
        if shared := lexemes.get((letters, form.tag)):
            form = form._replace(lemma=shared.lemma, root=shared.root)
        yield form
    yield from function_words("dialect")


def _unimorph_forms(lexicons: Path) -> Iterator[Form]:
    for name in ("arz", "afb"):
        for row in table(lexicons / f"unimorph_{name}.tsv.xz", ["lemma", "form", "tags"]):
            part, *marks = (row["tags"] or "").split(";")
            letters = without_diacritics(row["form"] or "")
            if part not in _UNIMORPH_TAGS or "DEF" in marks or not re.fullmatch("[ء-ي]+", letters):
                continue
            values = {"Gender": "Masc"}
            values.update(_UNIMORPH_FEATURES[mark] for mark in marks if mark in _UNIMORPH_FEATURES)
            if part == "N":
                del values["Gender"]
            if "IMP" in marks:
                values.pop("Person", None)
            form = Form(
                letters, padt_spelling(row["lemma"]), _UNIMORPH_TAGS[part], feats_of(values)
            )
            yield form
            if bound := bound_spelling(letters):
                yield form._replace(letters=bound, bound=True)


def bound_spelling(letters: str) -> str | None:
    """How a word is spelt before a pronoun, if that differs."""
    for free, bound in (("ة", "ت"), ("وا", "و"), ("ى", "ا")):
        if letters.endswith(free):
            return letters.removesuffix(free) + bound
    return None
