"""A toy Hebrew treebank from a small grammar, with clitics, restored words and features."""

import random

from taggers.document import Word, sentence_of
from taggers.formats.conllu_writer import sentence_text

NOUNS = [
    ("ילד", "Masc"),
    ("ספר", "Masc"),
    ("כלב", "Masc"),
    ("חדר", "Masc"),
    ("עיר", "Fem"),
    ("דלת", "Fem"),
]
VERBS = [("ראה", "ראה"), ("מצא", "מצא"), ("ישמור", "שמר"), ("יכתוב", "כתב")]
NAMES = ["דני", "רותי", "יוסי"]


def word(form, pos, feats=None, lemma=None):
    return Word(form, pos, pos.lower(), feats, lemma or form)


def noun_phrase(rng, prefix=""):
    noun, gender = rng.choice(NOUNS)
    stem = word(noun, "NOUN", f"Gender={gender}|Number=Sing")
    if prefix:
        return prefix + noun, [word(prefix, "ADP"), word("ה_", "DET", lemma="ה"), stem]
    kind = rng.randrange(4)
    if kind == 0:
        return "ה" + noun, [word("ה", "DET"), stem]
    if kind == 1:
        stem.form += "_"
        return noun + "ו", [
            stem,
            word("_של_", "ADP", lemma="של"),
            word("_הוא", "PRON", "Person=3", "הוא"),
        ]
    if kind == 2:
        return noun + "ים", [word(noun + "ים", "NOUN", f"Gender={gender}|Number=Plur", noun)]
    name = rng.choice(NAMES)
    return name, [word(name, "PROPN")]


def sentences(count, seed=0):
    rng = random.Random(seed)
    for _ in range(count):
        form, lemma = rng.choice(VERBS)
        tokens = [noun_phrase(rng), (form, [word(form, "VERB", "Person=3", lemma)])]
        tokens += [("12", [word("12", "NUM")])] * rng.randrange(2)
        tokens += [noun_phrase(rng), noun_phrase(rng, "ב")][: rng.randint(1, 2)]
        spaced = [(text, words, at < len(tokens) - 1) for at, (text, words) in enumerate(tokens)]
        yield sentence_of([*spaced, (".", [word(".", "PUNCT")], True)])


def write(path, count, seed=0):
    rows = (
        sentence_text(sentence, str(number))
        for number, sentence in enumerate(sentences(count, seed), 1)
    )
    path.write_text("".join(rows), encoding="utf-8")
    return path


#: A network that learns this grammar in a few seconds.
TINY = {
    "network": {"embedding": 16, "characters": 16, "context": 16, "hidden": 32},
    "optim": {"rate": 0.03, "dropout": 0.05},
    "data": {"batch_characters": 400, "noise": 0.0, "feature_dropout": 0.1},
    "trainer": {"max_epochs": 12},
}
