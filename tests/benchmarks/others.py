"""The other figures of docs/speed.md: `python -m tests.benchmarks.others`.

All are in processor time on one core, with loading left out.
"""

import time

import torch
from ufal.udpipe import Model, Pipeline

import taggers
from taggers.formats.treebank import Treebank
from taggers.neural.batches import Batcher, TrainingBatches
from taggers.neural.prepare import TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.settings import updated
from tests.benchmarks.speed import first_words
from tests.experiments.common import TREEBANKS, member, path_of, publish, raw_lines, udpipe_command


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


def column(language):
    text = "\n\n".join(first_words(raw_lines(f"{language}_wikipedia"), 20_000)[0])
    model = Model.load(str(udpipe_command(language)[-1]))
    peer = seconds(
        lambda: Pipeline(model, "tokenize", Pipeline.DEFAULT, Pipeline.NONE, "conllu").process(text)
    )

    def ratio(name):
        tagger = taggers.load(member(language, name)[0], threads=1)
        return f"{peer / seconds(lambda: tagger(text, confidence=False).to_conllu()):.1f}"

    return {
        "a checkpoint on torch, times as fast as UDPipe": ratio("crf"),
        "the HMM, times as fast as UDPipe": ratio("hmm-alone"),
        "the HMM with its analyser, times as fast as UDPipe": ratio("hmm"),
        "the training loader alone, syntactic words a second": f"{loader_speed(language):,.0f}",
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
