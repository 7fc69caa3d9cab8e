"""Inflect Camel Morph's stems by its own affix tables.

Each morpheme sets conditions (COND-S) and requires some (COND-T). A word is a sequence of
morphemes whose requirements the whole sequence meets.
"""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from recipes.corpus import feats_of, table
from taggers.text.buckwalter import from_buckwalter

_NOMINAL_TAGS = {
    "noun": "NOUN",
    "noun_quant": "NOUN",
    "noun_num": "NUM",
    "noun_prop": "PROPN",
    "adj": "ADJ",
    "adj_comp": "ADJ",
    "adj_num": "ADJ",
}
_NUMBERS = {"s": "Sing", "d": "Dual", "p": "Plur"}
_MOODS = {"i": "Ind", "s": "Sub", "j": "Jus", "e": "Energetic", "x": "Energetic"}
_DIACRITICS = str.maketrans("{", "A", "aiuoFNK~`#_")
_INFLECTION = re.compile(r"Buff|Suff|IVPref")
#: What a pronoun suffix sets.
_SUFFIXED = frozenset({"enc0", "poss"})


class Form(NamedTuple):
    """An inflected word, with no clitic and no diacritics."""

    letters: str
    lemma: str
    tag: str
    feats: str = ""
    root: str = ""
    #: A verb's moods, or a nominal's states and cases (as "IA", indefinite accusative).
    slots: frozenset[str] = frozenset()
    #: Whether it is spelt so only before a pronoun.
    bound: bool = False


class Morpheme(NamedTuple):
    function: str
    letters: str
    feats: str
    requires: tuple[str, ...]
    sets: frozenset[str]


class Frame(NamedTuple):
    """The letters around a stem, and the features that they give it."""

    before: str
    after: str
    feats: str
    suffixed: bool


class Grammar:
    def __init__(self, folder: Path, name: str) -> None:
        self._classes: dict[str, list[Morpheme]] = defaultdict(list)
        for row in _rows(folder / f"{name}-MORPH.csv", "MORPH"):
            morpheme = Morpheme(
                row["FUNC"], row["FORM"], row["FEAT"], _terms(row["COND-T"]), _set(row["COND-S"])
            )
            self._classes[row["CLASS"].strip()].append(morpheme)
        orders = (
            re.findall(r"\[.*?\]", f"{row['PREFIX']} {row['STEM']} {row['SUFFIX']}")
            for row in _rows(folder / f"{name}-ORDER.csv", "ORDER")
        )
        self._orders = sorted(
            {tuple(c for c in order if _INFLECTION.search(c) or "STEM" in c) for order in orders}
        )
        self._settable = _SUFFIXED.union(*(m.sets for c in self._classes.values() for m in c))
        self.frames = cache(self._frames)

    def _frames(self, stem_class: str, requires: str, sets: str) -> list[Frame]:
        stem = Morpheme("", "\t", "", _terms(requires), _set(sets))
        frames = []
        for order in (order for order in self._orders if stem_class in order):
            options = [[stem] if c == stem_class else self._possible(c, stem) for c in order]
            for word, suffixed in product(product(*options), (False, True)):
                conditions = frozenset().union(
                    *(m.sets for m in word), _SUFFIXED if suffixed else ()
                )
                if all(map(_fits, word, options, [conditions] * len(word))):
                    before, after = "".join(m.letters for m in word).split("\t")
                    feats = " ".join(m.feats for m in word)
                    frames.append(Frame(_plain(before), _plain(after), feats, suffixed))
        return frames

    def _possible(self, name: str, stem: Morpheme) -> list[Morpheme]:
        """A class's morphemes, less those that need what neither the stem nor any affix sets."""
        reachable = stem.sets | self._settable
        return [
            morpheme
            for morpheme in self._classes[name]
            if all(_holds(term, reachable) for term in morpheme.requires if "!" not in term)
        ]


def _fits(morpheme: Morpheme, rivals: list[Morpheme], conditions: frozenset[str]) -> bool:
    """A morpheme that says `else` yields to any allomorph that asks for more."""

    def is_met(candidate: Morpheme) -> bool:
        return all(_holds(term, conditions) for term in candidate.requires)

    fallbacks = morpheme.requires.count("else")
    return is_met(morpheme) and not any(
        rival.function == morpheme.function
        and rival.requires.count("else") < fallbacks
        and is_met(rival)
        for rival in rivals
    )


def _holds(term: str, conditions: frozenset[str]) -> bool:
    if term.startswith("!"):
        return term[1:] not in conditions
    return term == "else" or not conditions.isdisjoint(term.split("||"))


def _rows(path: Path, kind: str) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["DEFINE"] == kind]


def _terms(text: str) -> tuple[str, ...]:
    return tuple(term for term in text.split() if term != "_")


def _set(text: str) -> frozenset[str]:
    return frozenset(_terms(text.replace("FIVE-NOUNS", "Five-nouns")))


def _plain(buckwalter: str) -> str:
    return from_buckwalter(buckwalter.translate(_DIACRITICS))


def padt_spelling(lemma: str) -> str:
    """PADT writes no sukun and no wasla, and a fatha before every long alef."""
    lemma = lemma.replace("\u0652", "").replace("ٱ", "ا").replace("\u064e\u0670", "\u0670")
    lemma = re.sub("(?<=[\u0621-\u064a\u0651])(?=ا(?![\u064b-\u0650]))", "\u064e", lemma)
    lemma = re.sub("(\u064e\u0651|\u064b\u0651)\u064e", "\\1", lemma)
    return unicodedata.normalize("NFC", lemma)


def standard_forms(lexicons: Path) -> Iterator[Form]:
    nominals = Grammar(lexicons / "camel_morph_affixes", "MSA-Nom")
    verbs = Grammar(lexicons / "camel_morph_affixes", "MSA-Verb")
    for row in table(lexicons / "camel_morph_msa.tsv.xz"):
        if row["pos"] == "verb":
            yield from _verb_forms(verbs, row, with_passives=True)
        elif row["pos"] in _NOMINAL_TAGS:
            yield from _nominal_forms(nominals, row)


def egyptian_forms(lexicons: Path) -> Iterator[Form]:
    verbs = Grammar(lexicons / "camel_morph_affixes", "EGY-Verb")
    for row in table(lexicons / "camel_morph_egy_verbs.tsv.xz"):
        yield from _verb_forms(verbs, row, with_passives=False)


def _nominal_forms(grammar: Grammar, row: dict[str, str]) -> Iterator[Form]:
    tag = _NOMINAL_TAGS[row["pos"]]
    stem = _plain(row["stem_bw"])
    for frame, feats, slots in _nominal_cells(
        grammar, tag, row["feats"], row["cond_t"], row["cond_s"]
    ):
        letters = _joined(frame, stem)
        if tag != "PROPN":
            yield Form(letters, _lemma(row["lemma"]), tag, feats, _root(row), slots, frame.suffixed)
        elif not frame.suffixed and "DN" in slots:
            yield Form(letters, letters, tag)


@cache
def _nominal_cells(
    grammar: Grammar, tag: str, stem_feats: str, requires: str, sets: str
) -> list[tuple[Frame, str, frozenset[str]]]:
    cells = []
    for frame in grammar.frames("[STEM-NOM]", requires, sets):
        given = _values(f"{frame.feats} {stem_feats.replace('cas:', 'own_case:')}")
        number = given["num"] if given.get("num") in _NUMBERS else given.get("form_num", "s")
        gender = given["gen"] if given.get("gen") in ("m", "f") else given.get("form_gen")
        feats = {"Number": _NUMBERS[number]} if tag != "NUM" else {}
        if tag == "ADJ":
            feats["Gender"] = "Fem" if gender == "f" else "Masc"
        slot = f"{given.get('stt')}{given.get('cas')}".upper()
        if not slot.endswith("U") and (slot.startswith("C") or not frame.suffixed):
            cells.append((frame, feats_of(feats), slot))
    return _merged(cells)


def _verb_forms(grammar: Grammar, row: dict[str, str], with_passives: bool) -> Iterator[Form]:
    aspect = _values(row["feats"])["asp"]
    lemma = _lemma(row["lemma"])
    active = {
        (_joined(frame, _plain(row["stem_bw"])), feats): (slots, frame.suffixed)
        for frame, feats, slots in _verb_cells(grammar, aspect, row["cond_t"], row["cond_s"])
    }
    for (letters, feats), (slots, bound) in active.items():
        yield Form(letters, lemma, "VERB", feats, _root(row), slots, bound)
    if with_passives and aspect != "c":
        stem, sets = _passive_stem(row, aspect)
        for frame, feats, slots in _verb_cells(grammar, aspect, row["cond_t"], sets):
            letters = _joined(frame, _plain(stem))
            if "Person=3" in feats and not frame.suffixed and (letters, feats) not in active:
                yield Form(letters, lemma, "VERB", f"{feats}|Voice=Pass", _root(row), slots)


def _passive_stem(row: dict[str, str], aspect: str) -> tuple[str, str]:
    """Only the changes that show without diacritics: those of weak and long vowels."""
    stem, sets = row["stem_bw"], row["cond_s"]
    if aspect == "p":
        is_hollow = "#-" not in sets and re.search(r"aA.$", stem)
        stem = re.sub(r"aA(?=.$)", "iy", stem) if is_hollow else stem.replace("aA", "uw", 1)
        return stem, re.sub(r"#-a[yw]\b", "#-iy", sets)
    stem = re.sub(r"(?:uw|iy)(?=.$)", "aA", stem)
    if row["root"].startswith("و") and row["lemma_bw"].startswith("w") and stem[0] != "w":
        stem = f"w{stem}"
    return stem, re.sub(r"#-(?:iy|uw)(?!')", "#-aY", sets).replace("a-#", "u-#")


@cache
def _verb_cells(
    grammar: Grammar, aspect: str, requires: str, sets: str
) -> list[tuple[Frame, str, frozenset[str]]]:
    cells = []
    for frame in grammar.frames(f"[STEM-{aspect.upper()}V]", requires, sets):
        # A few suffixes name the wrong person, so the prefix has the last word.
        given = _values(" ".join(reversed(frame.feats.split())))
        feats = {
            "Gender": "Fem" if given["gen"] == "f" else "Masc",
            "Number": _NUMBERS[given["num"]],
        }
        if aspect == "c":
            feats["Mood"] = "Imp"
        else:
            feats |= {"Aspect": "Perf" if aspect == "p" else "Imp", "Person": given["per"]}
        cells.append((frame, feats_of(feats), _MOODS[given.get("mod", "i")]))
    return _merged(cells)


def _merged(cells: list[tuple[Frame, str, str]]) -> list[tuple[Frame, str, frozenset[str]]]:
    """One cell for each spelling and features. It is suffixed only if it never stands free."""
    slots: dict[tuple[str, str, str], set[str]] = defaultdict(set)
    free = set()
    for frame, feats, slot in cells:
        slots[frame.before, frame.after, feats].add(slot)
        if not frame.suffixed:
            free.add((frame.before, frame.after, feats))
    return [
        (Frame(before, after, "", (before, after, feats) not in free), feats, frozenset(found))
        for (before, after, feats), found in slots.items()
    ]


def _joined(frame: Frame, stem: str) -> str:
    return (frame.before + stem + frame.after).replace("أا", "آ")


def _values(feats: str) -> dict[str, str]:
    pairs = (feat.partition(":") for feat in feats.split())
    return {name: value for name, _, value in pairs}


_lemma = cache(padt_spelling)


def _root(row: dict[str, str]) -> str:
    return row["root"] if re.fullmatch(r"[ء-ي](?:\.[ء-ي]){2,}", row["root"]) else ""
