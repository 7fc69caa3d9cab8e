"""The other figures of docs/speed.md: `python -m benchmarks.others`.

Times are processor time on one core, with loading left out.
"""

import os
import tempfile
import time
from pathlib import Path

import torch
from ufal.udpipe import Model, Pipeline

import taggers
from benchmarks.speed import BULK, first_words, measure
from experiments.common import TREEBANKS, member, path_of, publish, raw_lines, udpipe_command
from taggers.formats.treebank import Treebank
from taggers.neural.batches import Batcher, TrainingBatches
from taggers.neural.prepare import TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.support.settings import updated
from tests.helpers import COMMAND

MODELS = {
    "crf": "a checkpoint on torch",
    "hmm-alone": "the HMM",
    "hmm": "the HMM with its analyser",
}


def seconds(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def loader_speed(language):
    recipe, dev = (
        updated(Recipe(), {"data.batch_characters": 10_000}),
        Treebank([path_of(language, "dev")]),
    )
    prepared = prepare(TrainingData(dev, dev, f"benchmark {language}"), recipe)
    batches = TrainingBatches(
        Batcher(prepared.train, prepared.model, prepared.features), recipe.data, 1, 1
    )
    words = []
    return (
        1
        / seconds(lambda: words.extend(len(batches[epoch, 0].bundles) for epoch in range(60)))
        * sum(words)
    )


def against_udpipe(language, words):
    """How many times as fast each model is, with its caches empty."""
    text = "\n\n".join(first_words(raw_lines(f"{language}_wikipedia"), words)[0])
    model = Model.load(str(udpipe_command(language)[-1]))
    peer = seconds(
        lambda: Pipeline(model, "tokenize", Pipeline.DEFAULT, Pipeline.NONE, "conllu").process(text)
    )

    def ratio(name):
        tagger = taggers.load(member(language, name)[0], threads=1)
        return f"{peer / seconds(lambda: tagger(text, confidence=False).to_conllu()):.1f}"

    return {name: ratio(name) for name in MODELS}


def long_against_short(language):
    """The HMM's time for one sentence of 20,000 words, over that for the same words in twenties."""
    words = " ".join(first_words(raw_lines(f"{language}_wikipedia"), 20_000)[0]).split()

    def timed(length):
        text = "\n".join(" ".join(words[at : at + length]) for at in range(0, len(words), length))
        tagger = taggers.load(member(language, "hmm-alone")[0])
        return seconds(lambda: tagger(text, input="lines"))

    return timed(len(words)) / timed(20)


def training_memory(language, copies):
    """Peak MB to prepare so many copies of the treebank, and to train for 100 steps."""
    with tempfile.TemporaryDirectory() as folder:
        train = Path(folder, "train.conllu")
        train.write_bytes(path_of(language, "train").read_bytes() * copies)
        command = ["env", f"TAGGERS_CACHE={folder}", *COMMAND, "train", "--train", train]
        command += ["--dev", path_of(language, "dev"), "--out", f"{folder}/run"]
        return measure([*command, "--trainer.max_steps", "100"], os.devnull)[1]


def column(language):
    few, many = (against_udpipe(language, words) for words in (20_000, BULK))
    growth = long_against_short(language)
    once, tenfold = (training_memory(language, copies) for copies in (1, 10))
    return {
        **{
            f"{label}, times as fast as UDPipe": f"{many[name]} ({few[name]})"
            for name, label in MODELS.items()
        },
        "the HMM's time for one long sentence, against short ones": f"{growth:.2f}",
        "the training loader alone, syntactic words a second": f"{loader_speed(language):,.0f}",
        "training's peak MB on the treebank (on ten copies)": f"{once:.0f} ({tenfold:.0f})",
    }


if __name__ == "__main__":
    torch.set_num_threads(1)
    columns = list(map(column, TREEBANKS))
    publish(
        "docs/speed.md",
        "others",
        ["", *TREEBANKS],
        [[name, *(own[name] for own in columns)] for name in columns[0]],
    )
