"""The tables of docs/fine-tuning.md: `python -m experiments.tuning [TABLE ...]`."""

import copy
import random
import sys
from statistics import fmean

import taggers
from experiments.bundled import analysed_padt
from experiments.common import (
    DATA,
    kept,
    pair,
    path_of,
    publish,
    scored_by,
    sentences,
    trained,
    udpipe,
)
from taggers.corpus.selecting import select
from taggers.evaluation.scores import Comparison
from taggers.formats.treebank import Treebank
from taggers.pipeline.batch import Text

PAGE = "docs/fine-tuning.md"
METRICS = ("Words", "UPOS", "UFeats", "Lemmas")
#: For each bundled model, right sentences in its own convention, and a test set.
OWN_CONVENTION = {
    "he": (("he_htb_2.17", "dev"), ("he_htb_2.17", "test")),
    "he-iahlt": (("he_iahltknesset", "dev"), ("he_iahltwiki", "test")),
    "ar": (("ar_padt_morph", "dev"), ("ar_padt_morph", "test")),
}
SEEDS = (1, 2, 3)


def table(name):
    return list(Treebank([DATA / "treebanks" / name]))


def task(name):
    """The model to start from, and the train, dev and test sentences."""
    if name == "he_iahltwiki":
        return "he", sentences(name, "dev"), None, sentences(name, "test")
    if name == "ar_wikinews":
        whole = table("ar_wikinews/wikinews.tsv")
        return "ar", whole[: len(whole) // 2], None, whole[len(whole) // 2 :]
    return "ar", *(table(f"ar_dialects/{name}-{split}.tsv") for split in ("train", "dev", "test"))


@kept
def new_convention(name, how):
    start, train, dev, test = task(name)
    folder, seconds = trained(
        f"{name}-{how}", train, dev=dev, start=start if how == "tuned" else None
    )
    return {**taggers.evaluate(folder, test), "seconds": seconds, "sentences": len(train)}


def new_convention_table():
    rows = []
    for name in ("he_iahltwiki", "egy", "lev", "ar_wikinews"):
        scratch, tuned = new_convention(name, "scratch"), new_convention(name, "tuned")
        fewer = 1 - (100 - tuned["Tags"]) / (100 - scratch["Tags"])
        cells = [pair(scratch), pair(tuned), f"{fewer:.0%}", tuned["seconds"]]
        rows.append([name, tuned["sentences"], *cells])
    head = ["treebank", "sentences", "from nothing", "tuned", "fewer errors", "seconds"]
    publish(PAGE, "tuned", head, rows)


def in_own_convention(model, source):
    """PADT's unanalysed words and names have no tag, as `ar` does not follow PADT there."""
    return analysed_padt(source[1]) if model == "ar" else sentences(*source)


@kept
def own_convention(model, size):
    train, test = (in_own_convention(model, source) for source in OWN_CONVENTION[model])
    folder = trained(f"{model}-own-{size}", train[:size], start=model)[0] if size else model
    return taggers.evaluate(folder, test)


def own_convention_table():
    rows = []
    for model in OWN_CONVENTION:
        before = own_convention(model, 0)
        cells = []
        for size in (3, 50, 200):
            after = own_convention(model, size)
            cells.append(" / ".join(f"{after[name] - before[name]:+.2f}" for name in METRICS))
        rows.append([f"`{model}`", *cells])
    publish(PAGE, "own", ["model", "3 sentences", "50", "200"], rows)


def lemmas_table():
    tuned = trained("he-knesset-100", sentences("he_iahltknesset", "train")[:100], start="he")[0]
    gold = path_of("he_iahltwiki", "test")
    scores = [pair(scored_by("score-content", gold, model), "Lemmas") for model in ("he", tuned)]
    publish(PAGE, "lemmas", ["`he`", "tuned on 100 sentences of he_iahltknesset"], [scores])


def words_in(some):
    return sum(len(sentence.words) for sentence in some)


@kept
def chosen_and_random(name, wanted, seed):
    """Gold stands in for the linguist. Each seed has its own four fifths of the pool."""
    start, pool, _, test = task(name)
    pool = random.Random(seed).sample(pool, len(pool) * 4 // 5)
    texts = [Text([sentence.text]) for sentence in pool]
    chosen = [pool[found.place] for found in select(taggers.load(start), texts, "lines", wanted)]
    sample = []
    while words_in(sample) < words_in(chosen):
        sample.append(pool[len(sample)])
    errors = {"words": words_in(chosen)}
    for how, train in (("select", chosen), ("random", sample)):
        folder, _ = trained(f"{name}-{how}-{wanted}-{seed}", train, start=start, seed=seed)
        errors[how] = 100 - taggers.evaluate(folder, test)["Tags"]
    return errors


def select_table():
    rows = []
    for name in ("he_iahltwiki", "lev"):
        runs = [chosen_and_random(name, 50, seed) for seed in SEEDS]
        cells = [f"{fmean(run[how] for run in runs):.2f}" for how in ("random", "select")]
        wins = sum(run["select"] < run["random"] for run in runs)
        rows.append([name, round(fmean(run["words"] for run in runs)), *cells, f"{wins} of 3"])
    publish(PAGE, "select", ["treebank", "words", "random", "`select`", "seeds won"], rows)


def blanks_table():
    whole = sentences("he_htb", "train")[:600]
    blanked = copy.deepcopy(whole)
    rng = random.Random(1)
    for sentence in blanked:
        for word in sentence.words:
            if rng.random() < 0.3:
                word.pos, word.xpos, word.feats, word.lemma = "_", None, None, None
    folders = [
        trained(f"htb-600-{name}", own)[0] for name, own in (("all", whole), ("70", blanked))
    ]
    scores = [pair(taggers.evaluate(folder, sentences("he_htb", "dev"))) for folder in folders]
    publish(PAGE, "blanks", ["all tags", "30% of them blank"], [scores])


def padt_table():
    folder, _ = trained(
        "ar-padt",
        path_of("ar_padt_morph", "train"),
        dev=path_of("ar_padt_morph", "dev"),
        start="ar",
        settings={"keep_labels": False, "trainer.max_epochs": 2},
    )
    whole = taggers.evaluate(folder, sentences("ar_padt", "test"))
    part = taggers.evaluate(folder, sentences("ar_padt_morph", "test"))
    peer = Comparison.of(
        sentences("ar_padt", "test"), list(Treebank([udpipe("ar", "ar_padt", "test")]))
    )
    rows = [
        ["`ar`, tuned back", pair(whole, "Words", "UPOS"), pair(part, "UFeats", "Lemmas")],
        ["UDPipe", pair(peer.scores(), "Words", "UPOS"), ""],
    ]
    head = ["model", "ar_padt test: Words / UPOS", "ar_padt_morph test: UFeats / Lemmas"]
    publish("docs/results.md", "tuned back", head, rows)


TABLES = {
    "tuned": new_convention_table,
    "own": own_convention_table,
    "lemmas": lemmas_table,
    "select": select_table,
    "blanks": blanks_table,
    "padt": padt_table,
}

if __name__ == "__main__":
    for chosen_table in sys.argv[1:] or TABLES:
        TABLES[chosen_table]()
