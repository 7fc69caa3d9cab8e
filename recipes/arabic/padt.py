"""PADT as the bundled model learns it: names are PROPN, and what PADT never analysed is open."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from recipes.arabic.analyser import WORD, Analyser
from recipes.arabic.camel import Form
from recipes.arabic.clitics import ARTICLE
from recipes.arabic.forms import TAKES_PRONOUN
from recipes.arabic.labelling import LIKELY, as_name, from_readings, label, name
from recipes.corpus import Labelled, feats_of, sentence
from taggers.document import Sentence, Word
from taggers.morphology.dictionary import feature_values
from taggers.text.letters import without_diacritics

OPEN_CLASSES = ("NOUN", "ADJ", "VERB", "NUM", "PROPN")

#: The rules that found `Name=` caught these common nouns too.
_NOT_NAMES = re.compile(
    "يورو|انتفاضة|شباب|حياة|معربس|صهيونية|مصرية|بريطانية|عراقية|ألمانية|نازية|بطريرك|أرثوذكس"
    "|جبل|وفد|برج|شرق|نمور|رسام|فيلا|عمرة|خبر"
)
_ARABTEX = dict(
    zip(
        "' b t _t ^g .h _h d _d r z s ^s .s .d .t .z ` .g f q k l m n h w y".split(),  # noqa: SIM905
        "أبتثجحخدذرزسشصضطظعغفقكلمنهوي",
        strict=True,
    )
)
_ARABTEX_LETTER = re.compile(r"(?:^|_)([_^.]?[^_^.])(?=_|$)")
_FORM_FEATURES = ("Aspect", "Gender", "Number", "Person", "AdpType")
_DAGGER_ALEF = "\u0670"


def dotted_root(arabtex: str) -> str | None:
    """PADT's root in Arabic letters, unless it is a loan's or a particle's whole stem."""
    letters = _ARABTEX_LETTER.findall(arabtex)
    if len(letters) < 3 or "_".join(letters) != arabtex or not set(letters) <= _ARABTEX.keys():
        return None
    return ".".join(_ARABTEX[letter] for letter in letters)


def with_notes(source: Sentence) -> Iterator[tuple[str, list[tuple[Word, dict[str, str]]]]]:
    """Each token's text, and its words with their MISC."""
    rows = (row.split("\t") for row in source.rows or [])
    notes = (feature_values(cells[9]) for cells in rows if cells[0].isdigit())
    for token in source.tokens:
        yield token.text, [(word, next(notes)) for word in token.words]


def is_name(word: Word, notes: dict[str, str]) -> bool:
    return "Name" in notes and not _NOT_NAMES.fullmatch(without_diacritics(word.lemma or ""))


def prepared(source: Sentence, analyser: Analyser) -> Sentence:
    tokens = [_token(text, words, analyser) for text, words in with_notes(source)]
    built = sentence(tokens, source.spaces())
    built.starts_paragraph = source.starts_paragraph
    return built


def _token(text: str, words: list[tuple[Word, dict[str, str]]], analyser: Analyser) -> Labelled:
    if any("Unanalysed" in notes for _, notes in words):
        return unanalysed(text, analyser)
    if any(notes.get("Src") == "none" and "Name" not in notes for _, notes in words):
        return label(text, analyser, may_be_name=True)
    is_cut = len(words) > 1
    return text, [_word(word, notes, is_cut) for word, notes in words], False


def _word(word: Word, notes: dict[str, str], is_cut: bool) -> Word:
    form = word.form.replace(_DAGGER_ALEF, "") if is_cut else word.form
    if is_name(word, notes):
        return name(form) if WORD.search(form) else Word(form, "X", feats="Foreign=Yes", lemma=form)
    tag = "NOUN" if word.pos == "X" else word.pos  # all that is left of X is abbreviations
    root = dotted_root(notes.get("Root", "")) if tag in OPEN_CLASSES else None
    return replace(word, form=form, pos=tag, xpos=None, root=root)


def unanalysed(text: str, analyser: Analyser) -> Labelled:
    """PADT's lexicon has the common words, so a word that can be a name here nearly always is."""
    letters = without_diacritics(text)
    if not WORD.fullmatch(letters):
        return label(text, analyser)
    readings = analyser.weighed(letters, LIKELY)
    if readings and readings[0].form.tag not in OPEN_CLASSES:
        return from_readings(text, readings)
    return as_name(text, analyser, is_sure=False)


def plain_function_words(treebank: Iterable[Sentence]) -> set[str]:
    """The common words that are hardly ever anything else."""
    closed: Counter[str] = Counter()
    others: Counter[str] = Counter()
    for word in (word for source in treebank for word in source.words if word.pos != "X"):
        (others if word.pos in OPEN_CLASSES else closed)[without_diacritics(word.form)] += 1
    return {letters for letters, count in closed.items() if count > 40 * (others[letters] + 1)}


def forms_in(treebank: Iterable[Sentence]) -> Iterator[Form]:
    """Each analysed word, as an analyser lists it."""
    for source in treebank:
        for _, words in with_notes(source):
            for at, (word, notes) in enumerate(words):
                letters = without_diacritics(word.form)
                if not WORD.fullmatch(letters) or not word.lemma:
                    continue
                if is_name(word, notes):
                    yield Form(letters, letters, "PROPN")
                elif word.pos != "X" and not (
                    word.pos == "PRON" and "Case=Nom" not in str(word.feats)
                ):
                    yield from _forms(
                        letters, word, at + 1 < len(words) and words[at + 1][0].pos == "PRON"
                    )


def _forms(letters: str, word: Word, before_pronoun: bool) -> Iterator[Form]:
    values = feature_values(word.feats)
    lemma = word.lemma or letters
    is_proclitic = len(letters) == 1 and word.pos != "ADP" and letters != "و"
    if is_proclitic or (
        len(letters) > len(without_diacritics(lemma)) + 2
        and word.pos not in OPEN_CLASSES + ("AUX",)
    ):
        return
    if word.pos in OPEN_CLASSES and not without_diacritics(lemma).startswith(ARTICLE):
        letters = (
            letters.removeprefix(ARTICLE) if values.get("Definite") in ("Def", "Com") else letters
        )
    kept = {name: value for name, value in values.items() if name in _FORM_FEATURES}
    if values.get("Mood") == "Imp":
        kept["Mood"] = "Imp"
    takes_pronoun = word.pos == "ADP" or (before_pronoun and word.pos in ("SCONJ", "CCONJ", "PART"))
    slots = frozenset([TAKES_PRONOUN] if takes_pronoun else [])
    yield Form(letters, lemma, word.pos, "" if word.pos == "NUM" else feats_of(kept), "", slots)
