"""The bundled models' tables in docs/results.md: `python -m experiments.bundled`."""

import copy
import random
import re

import taggers
from experiments.common import DATA, pair, path_of, publish, scored_by, sentences, udpipe
from recipes.arabic.padt import OPEN_CLASSES, dotted_root
from taggers.evaluation.scores import Comparison, compare, coverage
from taggers.formats.treebank import Treebank

PAGE = "docs/results.md"
METRICS = ["Tokens", "Sentences", "Words", "UPOS", "UFeats", "Lemmas"]
CONTENT = [
    ("wikinews", "news; only reported", DATA / "content/wikinews.conllu"),
    ("ar_pud", "translated news and Wikipedia", path_of("ar_pud", "test")),
    ("zaebuc", "students' essays", DATA / "content/zaebuc.conllu"),
    ("egy", "Egyptian tweets", DATA / "content/egy.conllu"),
    ("lev", "Levantine tweets", DATA / "content/lev.conllu"),
]
THRESHOLDS = (0, 0.5, 0.8, 0.9, 0.95, 0.99)


def casual(text):
    """No hamza on alef, and a final ي or ة typed as ى or ه."""
    return re.sub(r"ي\b", "ى", re.sub("[أإآ]", "ا", text)).replace("ة", "ه")


def defective(text):
    """Half of the ו and י well inside a word are left out, the same way each time."""
    rng = random.Random(text)
    return re.sub(r"(?<=\w\w)[וי](?=\w\w\w)", lambda match: match[0] * (rng.random() < 0.5), text)


def respelt_accuracy(tagger, gold, respell):
    """The share of tokens with the right tags, when the text is respelt."""
    changed = copy.deepcopy(gold)
    for sentence in changed:
        for token in sentence.tokens:
            token.text = respell(token.text)
        sentence.text = "".join(
            token.text + " " * space
            for token, space in zip(sentence.tokens, sentence.spaces(), strict=True)
        ).strip()
    outcomes = compare(tagger, changed).outcomes
    right = [
        o.system and [w.pos for w in o.gold.words] == [w.pos for w in o.system.words]
        for o in outcomes
    ]
    return f"{100 * sum(map(bool, right)) / len(right):.2f}"


def score_cells(comparison):
    found = comparison.scores()
    blank = comparison.unannotated()
    cells = ["" if metric in blank else pair(found, metric) for metric in METRICS]
    return [*cells, found.get("ECE", "")]


def hebrew_table():
    rows = []
    for model, name, split in [
        ("he", "he_htb_2.17", "dev"),
        ("he", "he_htb_2.17", "test"),
        ("UDPipe", "he_htb_2.17", "test"),
        ("he-iahlt", "he_iahltknesset", "dev"),
        ("he-iahlt", "he_iahltknesset", "test"),
        ("he-iahlt", "he_iahltwiki", "test"),
    ]:
        gold = sentences(name, split)
        if model == "UDPipe":
            comparison = Comparison.of(gold, list(Treebank([udpipe("he", name, split)])))
        else:
            comparison = compare(taggers.load(model), gold)
        rows.append([f"{name} {split}", f"`{model}`", *score_cells(comparison)])
    publish(PAGE, "hebrew", ["data", "model", *METRICS, "ECE"], rows)


def analysed_padt(split):
    """The treebank with no tag on the words that `score-analysed` leaves out, and dotted roots."""
    gold = copy.deepcopy(sentences("ar_padt_morph", split))
    for sentence in gold:
        rows = [row.split("\t") for row in sentence.rows if re.match(r"\d+\t", row)]
        for word, (*_, misc) in zip(sentence.words, rows, strict=True):
            root = re.search(r"(?:^|\|)Root=([^|]*)", misc)
            word.root = dotted_root(root[1]) if root and word.pos in OPEN_CLASSES else None
            if word.pos == "X" or "Name=" in misc or "Src=none" in misc:
                word.pos, word.root = "_", None
    return gold


def arabic_tables():
    rows = []
    for split in ("dev", "test"):
        comparison = compare(taggers.load("ar"), analysed_padt(split))
        scores = scored_by("score-analysed", path_of("ar_padt_morph", split), "ar")
        rooted = sum(bool(placed.word.root) for placed in comparison.gold.words)
        right = sum(bool(gold.root) and gold.root == found.root for gold, found in comparison.pairs)
        cells = [pair(scores, metric) for metric in ("UPOS", "UFeats", "Lemmas")]
        rows.append([split, *cells, f"{100 * right / rooted:.2f}", comparison.scores()["ECE"]])
    publish(PAGE, "padt", ["ar_padt_morph", "UPOS", "UFeats", "Lemmas", "roots", "ECE"], rows)

    metrics = ["Class", "Names", "Lemmas", "X"]
    rows = []
    for name, kind, path in CONTENT:
        scores = scored_by("score-content", path, "ar")
        absent = ("Names", "Lemmas") if name in ("egy", "lev") else ()
        rows.append([name, kind, *("" if m in absent else pair(scores, m) for m in metrics)])
    publish(PAGE, "content", ["data", "text", *metrics], rows)


def coverage_table():
    rows = []
    for model, gold in [
        ("he", sentences("he_htb_2.17", "test")),
        ("he-iahlt", sentences("he_iahltwiki", "test")),
        ("ar", analysed_padt("test")),
    ]:
        confidences = compare(taggers.load(model), gold).confidences()
        cells = ["{:.1f} / {:.1f}".format(*coverage(*confidences, least)) for least in THRESHOLDS]
        rows.append([f"`{model}`", *cells])
    publish(PAGE, "coverage", ["confidence from", *THRESHOLDS], rows)


def spelling_table():
    rows = []
    for model, dev, respell, label in (
        ("ar", analysed_padt("dev"), casual, "no hamza on alef, ى for ي, ه for ة"),
        ("he", sentences("he_htb_2.17", "dev"), defective, "half of the inner ו and י dropped"),
    ):
        tagger = taggers.load(model)
        rows.append(
            [f"`{model}`", label, *(respelt_accuracy(tagger, dev, f) for f in (str, respell))]
        )
    publish(PAGE, "spelling", ["model", "respelling", "as written", "respelt"], rows)


if __name__ == "__main__":
    hebrew_table()
    arabic_tables()
    coverage_table()
    spelling_table()
