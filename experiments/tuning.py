"""The tables of docs/fine-tuning.md: `python -m experiments.tuning`."""

import taggers
from experiments.common import DATA, kept, pair, publish, sentences, trained
from taggers.formats.treebank import Treebank
from tests.helpers import ROOT

PAGE = "docs/fine-tuning.md"


def table(name):
    return list(Treebank([DATA / "treebanks" / name]))


def task(name):
    """The model to start from, and the train, dev and test sentences."""
    if name == "he_iahltwiki":
        return "he", sentences(name, "dev"), None, sentences(name, "test")
    if name == "ar_wikinews":
        whole = table("ar_wikinews/wikinews.tsv")
        return "ar", whole[: len(whole) // 2], None, whole[len(whole) // 2 :]
    if name == "ar_pud":
        whole = sentences(name, "test")
        return "ar", whole[:800], whole[800:900], whole[900:]
    return "ar", *(table(f"ar_dialects/{name}-{split}.tsv") for split in ("train", "dev", "test"))


@kept
def tuned(name, size, how):
    start, train, dev, test = task(name)
    dialect = {"start": start, "config": ROOT / "configs/dialect.yaml"}
    analyser = {"analysers": ["buckwalter"]}
    arguments = {
        "tuned": {"start": start},
        "scratch": {},
        "baseline": {"tagger": "baseline"},
        "dialect": dialect,
        "dialect-analyser": dialect | analyser,
        "scratch-analyser": analyser,
    }[how]
    folder, seconds = trained(f"{name}-{size}-{how}", train[: size or None], dev=dev, **arguments)
    return {
        **taggers.evaluate(folder, test),
        "seconds": seconds,
        "sentences": len(train[: size or None]),
    }


def row(name, size=0, how="tuned", against="scratch", note=""):
    scratch, own = tuned(name, size, against), tuned(name, size, how)
    fewer = 1 - (100 - own["Tags"]) / (100 - scratch["Tags"])
    return [name + note, own["sentences"], pair(scratch), pair(own), f"{fewer:.0%}", own["seconds"]]


def main():
    head = ["treebank", "sentences", "from nothing", "tuned", "fewer errors", "seconds"]
    publish(
        PAGE, "tuned", head, [row(name) for name in ("he_iahltwiki", "egy", "lev", "ar_wikinews")]
    )
    publish(
        PAGE,
        "curve",
        head,
        [row("he_iahltwiki", size) for size in (50, 100, 200)],
    )
    rows = [
        row(name, 0, *variant)
        for variant in (
            ("dialect",),
            ("dialect-analyser", "scratch-analyser", ", with the analyser"),
        )
        for name in ("egy", "lev")
    ]
    publish(PAGE, "dialect", head, rows)
    metrics = ["Words", "UPOS", "XPOS", "UFeats", "Lemmas"]
    labels = {"baseline": "most frequent analysis", "tuned": "tuned from `ar`"}
    publish(
        PAGE,
        "pud",
        ["", *metrics],
        [
            [label, *(pair(tuned("ar_pud", 0, how), m) for m in metrics)]
            for how, label in labels.items()
        ],
    )


if __name__ == "__main__":
    main()
