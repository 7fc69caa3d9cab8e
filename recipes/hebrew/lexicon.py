"""Every form of the lexicons' verbs, nouns and adjectives, weighed by raw text."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from recipes import corpus
from recipes.hebrew.spelling import dotted_root, medial, plene, tidy
from taggers.morphology.dictionary import JOINED, Entry

SUFFIXES = ("י", "ך", "ו", "ה", "ם", "ן", "נו", "כם", "כן", "הם", "הן")
#: Stems before a suffix that no rule gives.
_IRREGULAR_STEMS = {"אישה": "אשת", "אח": "אחי", "אב": "אבי", "פה": "פי", "חם": "חמי", "אם": "אמ"}
_IRREGULAR_PLURALS = {"אישה": "נשים", "בית": "בתים", "איש": "אנשים", "בת": "בנות", "יום": "ימים"}
#: Behind these, a spelling is a noun's or an adjective's, and seldom a verb's.
_ARTICLES = ("ה", "וה", "מה", "שה")
_WORD = re.compile("[א-ת]+(?:'[א-ת]*)?")
_TENSES = {
    "PAST": {"Tense": "Past", "VerbForm": "Fin"},
    "FUTURE": {"Tense": "Fut", "VerbForm": "Fin"},
    "PRESENT": {"Tense": "Pres", "VerbForm": "Part"},
    "BEINONI": {"Tense": "Pres", "VerbForm": "Part", "Voice": "Pass"},
    "IMPERATIVE": {"Mood": "Imp", "Tense": "None", "VerbForm": "Fin"},
    "INFINITIVE": {"Tense": "None", "VerbForm": "Inf"},
}
_VALUES = {
    "person": ("Person", {"FIRST": "1", "SECOND": "2", "THIRD": "3"}),
    "gender": ("Gender", {"M": "Masc", "F": "Fem"}),
    "number": ("Number", {"SINGULAR": "Sing", "PLURAL": "Plur"}),
}


class Form(NamedTuple):
    letters: str
    feats: str
    #: Whether a suffix must follow.
    bound: bool = False
    #: False for a spelling that is listed only because the raw text has it.
    standard: bool = True


@dataclass
class Lexeme:
    lemma: str
    tag: str
    root: str
    forms: list[Form]
    #: How common it is. It is -1 for a participle that only may stand as a noun or an adjective.
    uses: int = 0


@dataclass
class Lexicon:
    lexemes: list[Lexeme]
    counts: Counter[str]

    @classmethod
    def build(cls, data: Path) -> "Lexicon":
        counts = corpus.word_counts(sorted((data / "raw").glob("he_*.txt.xz")), _WORD)
        rows = [r for r in corpus.table(data / "lexicons/he_lemmas_twyair.tsv.xz") if r["dotted"]]
        lexemes = [
            *_verbs(data, [row for row in rows if row["pos"] == "verb"], counts),
            *(lexeme for row in rows for lexeme in _nominals(row, counts)),
        ]
        lexemes += _loans(data, {form.letters for x in lexemes for form in x.forms}, counts)
        return cls(sorted(lexemes, key=lambda lexeme: -lexeme.uses), counts)

    def entries(self) -> Iterator[Entry]:
        """The dictionary: all forms of a word in use, and those of a rare one that text has."""
        yield from (Entry(JOINED + suffix) for suffix in SUFFIXES)
        seen = set()
        pairs = ((x, form) for x in self.lexemes for form in x.forms if self._is_wanted(x, form))
        for lexeme, form in sorted(pairs, key=_rank):
            entry = Entry(form.letters, lexeme.lemma, lexeme.tag, form.feats, lexeme.root)
            if entry[:4] not in seen:
                seen.add(entry[:4])
                yield entry._replace(form=form.letters + JOINED) if form.bound else entry
                if "'" in form.letters:  # as the network sees it
                    yield entry._replace(form=form.letters.replace("'", ""))

    def _is_wanted(self, lexeme: Lexeme, form: Form) -> bool:
        if lexeme.uses > 0 or (form.letters == lexeme.lemma and lexeme.uses == 0):
            return True
        return not form.bound and self._is_used(form.letters)

    def _is_used(self, letters: str) -> bool:
        return any(prefix + letters in self.counts for prefix in ("", "ה", "ו"))


def _rank(pair: tuple[Lexeme, Form]) -> tuple[bool, bool]:
    """A standard spelling comes first, and a word that is its own lemma before an inflection."""
    lexeme, form = pair
    is_headword = form.letters == lexeme.lemma and lexeme.uses > 1 and "Plur" not in form.feats
    return not form.standard, not is_headword


def _uses(spellings: set[str], counts: Counter[str]) -> int:
    """The count of the second commonest, since the commonest may be another word's."""
    return sorted([0, 0, *(counts[letters] for letters in spellings)])[-2]


def _key(pointed: str) -> str:
    return unicodedata.normalize("NFC", pointed)


def _verbs(data: Path, listed: list[dict[str, str]], counts: Counter[str]) -> Iterator[Lexeme]:
    roots = {(row["unpointed"], row["affix"][2:].upper()): row["root"] for row in listed}
    by_lemma = {_key(row["dotted"]): row["root"] for row in listed}
    paradigms: dict[tuple[str, str], list[dict[str, str]]] = defaultdict(list)
    for row in corpus.table(data / "lexicons/he_verbs_tomer.tsv.xz"):
        paradigms[_key(row["lemma_pointed"]), row["binyan"]].append(row)
    for (pointed, binyan), rows in paradigms.items():
        lemma = max((tidy(rows[0]["lemma_plene"]), plene(pointed)), key=counts.__getitem__)
        letters = re.sub("[^א-ת]", "", pointed)
        root = by_lemma.pop(pointed, "") or roots.get((letters, binyan), "")
        forms = list(dict.fromkeys(form for row in rows for form in _verb_forms(row, counts)))
        longer = {form.letters for form in forms if form.standard and len(form.letters) > 3}
        root = dotted_root(root) or _regular_root(letters, binyan)
        yield Lexeme(lemma, "VERB", root, forms, _uses(longer, counts))
    for pointed, root in by_lemma.items():
        lemma = plene(pointed)
        yield Lexeme(lemma, "VERB", dotted_root(root), [Form(lemma, "Tense=Past")])


def _regular_root(letters: str, binyan: str) -> str:
    """For a verb that the list of roots lacks: what is left without the binyan's own letters."""
    patterns = {"NIFAL": "נ(...)", "HIFIL": "ה(..)י(.)", "HUFAL": "הו?(...)"}
    patterns["HITPAEL"] = "(?:הת(.{3,4})|ה([סשצז])[תטד](.{2,3}))"
    match = re.fullmatch(patterns.get(binyan, "(.{3,4})"), letters)
    root = "".join(match.groups("")) if match else ""
    return ".".join(re.sub("ה$", "י", root))


def _verb_forms(row: dict[str, str], counts: Counter[str]) -> Iterator[Form]:
    values = {"HebBinyan": row["binyan"], **_TENSES[row["tense"]]}
    for column, (name, names) in _VALUES.items():
        if row[column] in names and not (name == "Person" and values["VerbForm"] == "Part"):
            values[name] = names[row[column]]
    if row["tense"] in ("PAST", "FUTURE") and row["number"] == "PLURAL" and row["plene"][-1] == "ו":
        values.pop("Gender", None)
    feats = corpus.feats_of(values)
    is_archaic = row["plene"].endswith("נה") and values.get("Number") == "Plur"
    if not is_archaic or counts[row["plene"]]:
        yield Form(
            tidy(row["plene"]), feats, standard=not is_archaic and row["spelling"] == "COMPLETE"
        )
    for letters in {plene(row["pointed"]), row["unpointed"]} - {row["plene"]}:
        if counts[letters]:
            yield Form(letters, feats, standard=False)


def _nominals(row: dict[str, str], counts: Counter[str]) -> Iterator[Lexeme]:
    if row["pos"] not in ("noun", "adjective", "beynoni") or not _WORD.fullmatch(row["unpointed"]):
        return
    lemma = plene(row["dotted"])
    with_yod = plene(row["dotted"], tsere_yod=True)
    if len(lemma) > 2 and counts["וה" + with_yod] > 1 + 2 * counts["וה" + lemma]:
        lemma = with_yod
    lemma = lemma.replace("מיים", "מים") if len(lemma) == 4 else lemma
    if len(lemma) < 2:
        return
    others = [s for s in sorted({row["unpointed"], with_yod} - {lemma}) if counts["ה" + s] > 1]
    root = dotted_root(row["root"])
    for tag in {"noun": ["NOUN"], "adjective": ["ADJ"], "beynoni": ["ADJ", "NOUN"]}[row["pos"]]:
        inflect = _noun_forms if row["pos"] == "noun" else _adjective_forms
        forms = list(inflect(lemma, row, counts))
        free = {form.letters for form in forms if not form.bound}
        uses = _uses({prefix + letters for letters in free for prefix in _ARTICLES}, counts)
        for other in others:
            forms += [form._replace(standard=False) for form in inflect(other, row, counts)]
        yield Lexeme(lemma, tag, root, forms, -1 if row["pos"] == "beynoni" else uses)
    if row["pos"] == "noun" and row["paradigm"] == "b_i":  # as "Israeli", which is both
        yield from _nominals({**row, "pos": "adjective"}, counts)


def _noun_forms(lemma: str, row: dict[str, str], counts: Counter[str]) -> Iterator[Form]:
    gender = "Gender=Fem" if row["gender"] == "n" else "Gender=Masc"
    ending = row["singular_suffix"]
    if row["number"] == "plurale_tantum":
        plurals = [lemma]
    else:
        singular = f"{gender}|Number=Sing"
        yield Form(lemma, singular)
        is_feminine_he = lemma[-1] == "ה" and ending != "E!H" and row["gender"] == "n"
        stem = lemma[:-1] + "ת" if is_feminine_he else medial(lemma)
        stem = _IRREGULAR_STEMS.get(lemma, stem.removesuffix("ה") if ending == "E!H" else stem)
        if is_feminine_he:
            yield Form(stem, f"Definite=Cons|{singular}")
        elif stem != lemma:
            yield Form(stem, singular, bound=True)
        plurals = list(_plurals(lemma, row, counts))
    for plural in plurals:
        yield Form(plural, f"{gender}|Number=Plur")
        if plural.endswith("ים"):
            construct = (
                plural[:-3] + "י" if plural.endswith("יים") and lemma[-1] != "י" else plural[:-1]
            )
            yield Form(construct, f"Definite=Cons|{gender}|Number=Plur")
        elif plural.endswith("ות"):
            yield Form(plural + "י", f"{gender}|Number=Plur", bound=True)


def _plurals(lemma: str, row: dict[str, str], counts: Counter[str]) -> Iterator[str]:
    if lemma in _IRREGULAR_PLURALS:
        yield _IRREGULAR_PLURALS[lemma]
        return
    if row["singular_suffix"] == "u!t":
        stem = lemma[:-1] + "י"
    elif row["singular_suffix"] in ("i!t", "Et", "At") or lemma[-1] == "ה":
        stem = re.sub("יי$", "י", lemma[:-1])
    else:
        stem = medial(lemma)
    endings = {"im": "ים", "Wt": "ות", "A!yIm": "יים"}
    used = [ending for ending in ("ים", "ות") if counts[f"ה{stem}{ending}"] > 1]
    listed = endings.get(row["plural_suffix"])
    if listed:
        yield stem + listed
    # The lexicon's endings have gaps and errors, which the raw text can show for masculine nouns.
    if used and used[0] != listed and row["gender"] == "z" and lemma[-1] != "ה":
        yield from [stem + used[0]] if used[0] == "ים" or not listed else []


def _adjective_forms(lemma: str, row: dict[str, str], counts: Counter[str]) -> Iterator[Form]:
    stem = medial(lemma.removesuffix("ה"))
    feminines = [stem + "ת"] if lemma[-1] == "י" else [stem + "ה", stem + "ת"]
    feminine = max(feminines, key=lambda letters: counts[letters] + counts["ה" + letters])
    yield Form(lemma, "Gender=Masc|Number=Sing")
    yield Form(feminine, "Gender=Fem|Number=Sing")
    yield Form(stem + "ים", "Gender=Masc|Number=Plur")
    yield Form(stem + "ות", "Gender=Fem|Number=Plur")
    if counts[stem + "י"] and row["pos"] == "beynoni":
        yield Form(stem + "י", "Definite=Cons|Gender=Masc|Number=Plur", standard=False)


def _loans(data: Path, listed: set[str], counts: Counter[str]) -> list[Lexeme]:
    """Wikidata's nouns that the pointed lexicon lacks."""
    lexemes = []
    for row in corpus.table(data / "lexicons/he_nouns_wikidata.tsv"):
        lemma = row["noun"]
        if _WORD.fullmatch(lemma) and len(lemma) > 2 and lemma not in listed:
            is_feminine = row["gender"] == "feminine"
            described = {
                "gender": "n" if is_feminine else "z",
                "number": "",
                "singular_suffix": {"ות": "u!t", "ית": "i!t"}.get(lemma[-2:], "") * is_feminine,
                "plural_suffix": "Wt" if is_feminine else "" if lemma[-1] == "ה" else "im",
            }
            forms = list(_noun_forms(lemma, described, counts))
            spellings = {prefix + form.letters for form in forms for prefix in _ARTICLES}
            lexemes.append(Lexeme(lemma, "NOUN", "", forms, _uses(spellings, counts)))
    return lexemes
