"""The Hebrew treebanks as the bundled models learn them."""

import re
from dataclasses import replace

from recipes.corpus import Labelled, feats_of, sentence
from recipes.hebrew.conventions import PERSONS
from recipes.hebrew.spelling import final
from taggers.document import Sentence, Token, Word
from taggers.morphology.dictionary import Dictionary, feature_values

#: UD's validator allows none of these for Hebrew.
_DROPPED_FEATURES = ("HebSource", "Xtra")
_COPULAS = ("הוא", "היא", "הם", "הן")
_MODAL_VERB = re.compile("[יתנא]?ו?כו?ל.*|יכול.*|מת?אפשר.*|הבה|עומדת|לבדוק")
#: By form and lemma, where the treebank's lemma is plainly another word's.
_RIGHT_LEMMAS = {
    ("הכל", "הכיל"): "הכול",
    ("הכול", "הכיל"): "הכול",
    ("חצי", "חץ"): "חצי",
    ("אתם", "אתם"): "את",
}
_WOMAN = re.compile("אי?שה_?|אשת|נשים|נשות|נשותי|איש_")
_BY_PRONOUN = {f"_{person.pronoun}": person for person in PERSONS}


def updated_htb(source: Sentence, dictionary: Dictionary) -> Sentence:
    """With the changes that lie between this copy's dev set and release 2.17's."""
    tokens = [replace(t, words=[_as_in_2_17(word) for word in t.words]) for t in source.tokens]
    return corrected(replace(source, tokens=tokens), dictionary)


def corrected(source: Sentence, dictionary: Dictionary) -> Sentence:
    """With sound lemmas, their roots, and pronouns that agree with their suffixes."""
    built = sentence((_corrected(token, dictionary) for token in source.tokens), source.spaces())
    built.starts_paragraph = source.starts_paragraph
    return built


def _as_in_2_17(word: Word) -> Word:
    values = {k: v for k, v in feature_values(word.feats).items() if k not in _DROPPED_FEATURES}
    tag = word.pos
    if "HebExistential" in values:
        values["HebExistential"] = "Yes"
    if tag == "AUX" and word.form in _COPULAS:
        tag = "PRON"
        values = {k: v for k, v in values.items() if k not in ("VerbForm", "VerbType")}
    elif tag == "AUX" and values.get("VerbType") == "Mod":
        del values["VerbType"]
        if _MODAL_VERB.fullmatch(word.form):
            tag = "VERB"
        else:
            tag = "ADJ" if "Number" in values else "ADV"
            values = {k: v for k, v in values.items() if k in ("Gender", "Number")}
    elif tag == "CCONJ" and word.form in ("אף", "אפילו"):
        tag = "ADV"
    return replace(word, pos=tag, xpos=tag, feats=feats_of(values) or None)


def _corrected(token: Token, dictionary: Dictionary) -> Labelled:
    words = list(token.words)
    for at, word in enumerate(words):
        if word.form == "__":
            words[at] = _lost_stem(token, at, dictionary)
    if words[-1].form in _BY_PRONOUN:
        words[-1] = agreeing(words[-1], token.text)
    return token.text, [_with_lemma(word, dictionary) for word in words], False


def _lost_stem(token: Token, at: int, dictionary: Dictionary) -> Word:
    """HTB has `__` for a few nouns before a suffix."""
    word = token.words[at]
    letters = token.text[sum(len(before.form) for before in token.words[:at]) :]
    stem = re.sub("(?:הם|ו|ה)$", "", letters)
    lemma = dictionary.lemma(stem, "NOUN", None) or final(stem.removesuffix("י"))
    return replace(word, form=f"{lemma}_", lemma=lemma)


def agreeing(pronoun: Word, text: str) -> Word:
    """A restored pronoun, changed if the token's last letters cannot spell it."""
    person = _BY_PRONOUN[pronoun.form]
    if text.startswith(("כולנו", "שכולנו", "וכולנו", "לכולנו")) or not text.endswith(person.suffix):
        fitting = [other for other in PERSONS if text.endswith(other.suffix)]
        person = max(fitting, key=lambda other: len(other.suffix), default=person)
    values = feature_values(pronoun.feats)
    values |= {"Gender": person.gender or "Fem,Masc", "Number": person.number}
    values |= {"Person": person.person, "PronType": "Prs"}
    return replace(pronoun, form=f"_{person.pronoun}", feats=feats_of(values), lemma="הוא")


def _with_lemma(word: Word, dictionary: Dictionary) -> Word:
    form, lemma, feats = word.form, word.lemma, word.feats
    if lemma and "yy" in lemma:
        lemma = form
    elif lemma and lemma.strip("_"):
        lemma = lemma.strip("_")
    if lemma == "איש" and "Gender=Fem" in (feats or "") and _WOMAN.fullmatch(form):
        lemma = "אישה"
        form = form.replace("איש_", "אישה_")
    if (form, lemma) == ("חצי", "חץ"):
        feats = (feats or "").replace("Plur", "Sing")
    lemma = _RIGHT_LEMMAS.get((form, lemma or ""), lemma)
    if lemma and lemma.isalpha() and lemma not in (form, form.strip("_")) and len(lemma) > 1:
        lemma = lemma if lemma[-1] == "פ" and form.startswith(lemma) else final(lemma)
    root = None
    if lemma and word.pos in ("VERB", "NOUN", "ADJ"):
        listed = dictionary.lemma(lemma, word.pos, None)
        root = dictionary.root(lemma, word.pos) or (listed and dictionary.root(listed, word.pos))
    return replace(word, form=form, lemma=lemma, feats=feats, root=root or None)
