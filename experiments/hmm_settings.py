"""Every HMM setting on dev, for docs/hmm.md: `python -m experiments.hmm_settings`."""

import functools
from dataclasses import replace

from experiments.common import DATA, TREEBANKS, kept, member, pair, publish, sentences
from taggers.classic.ngram import NgramTagger
from taggers.evaluation.scores import compare
from taggers.hmm.lexical import LexicalModel
from taggers.hmm.tagger import HmmTagger
from taggers.hmm.training import count_states
from taggers.models.loading import open_model
from taggers.pipeline.tagger import Tagger
from taggers.training.evaluating import lexicon_coverage
from taggers.training.train_classic import TrainingTokens, refine

PAPER = {"unknown": "proper", "lexicalised": 0, "boundaries": False, "smoothing": 0.05}
#: A name, the changes from the defaults, and what the papers report of it.
SETTINGS = [
    ("the defaults, with the analyser", {}, ""),
    ("the treebank's lexicon alone", {"alone": True}, ""),
    ("`level W`, `order 2`", {"level": "W", "order": 2}, ""),
    ("`level M`", {"level": "M"}, ""),
    ("`boundaries false`", {"boundaries": False}, ""),
    ("`order 2`", {"order": 2}, ""),
    ("`lexicalised 0`", {"lexicalised": 0}, ""),
    ("`lexicalised 100`", {"lexicalised": 100}, ""),
    ("`smoothing 0.15`", {"smoothing": 0.15}, ""),
    ("`smoothing 1.5`", {"smoothing": 1.5}, ""),
    ("`raw FILE`", {"raw": True}, ""),
    ("`widen CRF`", {"widen": True}, ""),
    ("`window 6`, `overlap 1`", {"window": 6, "overlap": 1}, "89.9, under the plain HMM's 92.5"),
    ("`window 10`, `overlap 3`", {"window": 10, "overlap": 3}, "95.8, the best"),
    ("`window 15`, `overlap 2`", {"window": 15, "overlap": 2}, "93.4"),
    ("`--tagger ngram`, `order 1`", {"ngram": True, "order": 1}, ""),
    ("`--tagger ngram`, `order 2`", {"ngram": True, "order": 2}, ""),
    ("`--tagger ngram`, `order 3`", {"ngram": True}, "88.8"),
    ("the papers' model, W", {**PAPER, "level": "W", "order": 2}, "96.43 / 89.42"),
    ("the papers' model, M", {**PAPER, "level": "M"}, "96.25 / 90.21"),
    (
        "the papers' model, M with boundaries",
        {**PAPER, "level": "M", "boundaries": True},
        "no gain",
    ),
    ("the papers' model, M+h", {**PAPER, "level": "M+h"}, "96.74 / 90.51"),
    ("the papers' M+h, re-estimated", {**PAPER, "level": "M+h", "raw": True}, "gains 0.6 / 1.5"),
    ("the papers' M+h, widened always", {**PAPER, "level": "M+h", "widen": True}, "96.12 to 96.18"),
    (
        "the papers' M+h, widened where unlikely",
        {**PAPER, "level": "M+h", "widen": True, "widen_when": "unlikely"},
        "96.28",
    ),
]


@functools.cache
def parts(language, name):
    lexical = open_model(member(language, name)[0]).labeller.tagger.lexical
    return lexical, lexical.guesser


@functools.cache
def material(language):
    return TrainingTokens.of(sentences(language, "train"))


@kept
def hmm_dev(language, number):
    changes = dict(SETTINGS[number][1])
    default, guesser = parts(language, "hmm-alone" if changes.pop("alone", False) else "hmm")
    kind = NgramTagger if changes.pop("ngram", False) else HmmTagger
    if changes.get("raw"):
        changes["raw"] = str(DATA / "raw" / f"{language}_news.txt.xz")
    if changes.get("widen"):
        changes["widen"] = str(member(language, "crf")[0])
    lexical = LexicalModel(replace(default.settings, **changes), guesser, default.proposer, {})
    dev = sentences(language, "dev")
    tagger = refine(
        kind(lexical, count_states(material(language).tokens, lexical)), material(language), dev
    )
    return compare(Tagger(material(language).model(tagger)), dev).scores()


@kept
def hmm_coverage(language, name):
    return lexicon_coverage(open_model(member(language, name)[0]), sentences(language, "dev"))[
        "all"
    ]


def main():
    rows = [
        [name, *(pair(hmm_dev(language, at)) for language in TREEBANKS), claim]
        for at, (name, _, claim) in enumerate(SETTINGS)
    ]
    publish("docs/hmm.md", "settings", ["setting", *TREEBANKS.values(), "the papers report"], rows)
    columns = ["analyses", "unknown", "incomplete", "missing"]
    rows = [
        [
            f"{TREEBANKS[language]}, {label}",
            *(hmm_coverage(language, name)[column] for column in columns),
        ]
        for language in TREEBANKS
        for name, label in (("hmm-alone", "treebank alone"), ("hmm", "with the analyser"))
    ]
    publish(
        "docs/hmm.md",
        "coverage",
        ["dev", "analyses a token", "unknown %", "incomplete %", "missing %"],
        rows,
    )


if __name__ == "__main__":
    main()
