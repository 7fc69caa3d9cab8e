"""The tables of docs/papers.md and docs/combining.md: `python -m experiments.papers`."""

import functools
import re
from collections import defaultdict
from dataclasses import replace

import taggers
from experiments import hmm_settings
from experiments.common import (
    RUNS,
    TREEBANKS,
    kept,
    member,
    pair,
    publish,
    sentences,
    trained,
    udpipe,
)
from taggers.combine.combiner import Combiner
from taggers.combine.voting import STRATEGIES
from taggers.evaluation.scores import compare
from taggers.models.loading import open_model
from taggers.pipeline.tagger import Tagger
from taggers.training.evaluating import known_tokens

PAGE = "docs/papers.md"
MEMBERS = ("crf", "hmm", "maxent")


@kept
def scores(language, name, split, given="text"):
    known = known_tokens(sentences(language, "train"))
    return compare(
        taggers.load(member(language, name)[0]), sentences(language, split), given
    ).scores(known)


class Remembering:
    """A member labels the test text once, however many strategies vote on it."""

    def __init__(self, labeller):
        self.labeller, self.answers = labeller, {}

    def label(self, passages, confidence):
        key = tuple(tuple(passage.chunks) for passage in passages)
        if key not in self.answers:
            self.answers[key] = self.labeller.label(passages, confidence)
        return self.answers[key]


@kept
def combined(language, variant):
    """Each strategy's test scores, and under "default" those of the one that won on dev."""
    folder = RUNS / f"{language}-combined-{variant}"
    outside = (
        (lambda split: {"udpipe": udpipe(language, language, split)})
        if variant == "udpipe"
        else (lambda split: {})
    )
    models = [member(language, name)[0] for name in MEMBERS]
    taggers.combine_models(
        models,
        sentences(language, "dev"),
        folder,
        members=outside("dev"),
        retag=variant == "retagged",
        overwrite=True,
    )
    model = open_model(folder, members=outside("test"))
    members, voter, results = (
        list(map(Remembering, model.labeller.members)),
        model.labeller.voter,
        {},
    )
    voters = {name: replace(voter, strategy=name) for name in STRATEGIES} | {
        "backoff": replace(voter, strategy="majority", backoff=1)
    }
    for name, own in voters.items():
        results[name] = compare(
            Tagger(replace(model, labeller=Combiner(members, own))), sentences(language, "test")
        ).scores()
    return {**results, "default": results[voter.strategy], "chosen": voter.strategy}


@functools.cache
def by_source(split):
    parts, source = defaultdict(list), ""
    for sentence in sentences("ar", split):
        if named := re.search(r"newdoc id = ([a-z]+)", "\n".join(sentence.rows)):
            source = named[1]
        parts[source].append(sentence)
    return parts


@kept
def source_scores(source):
    train, dev, test = (by_source(split)[source] for split in ("train", "dev", "test"))
    own = trained(f"ar-source-{source}", train, dev=dev[:50] or None, tagger="maxent")[0]
    return [
        sum(len(s.tokens) for s in train),
        *(taggers.evaluate(model, test) for model in (own, member("ar", "maxent")[0])),
    ]


def both(cell):
    return [cell(language) for language in TREEBANKS]


def taggers_table():
    names = {
        "baseline": "baseline",
        "mxl": "mxl",
        "maxent": "maxent",
        "hmm-alone": "hmm",
        "hmm": "hmm, with its analyser",
        "crf": "crf",
    }
    rows = [
        [
            label,
            *(
                cell
                for language in TREEBANKS
                for cell in (
                    pair(scores(language, name, "dev")),
                    pair(scores(language, name, "test")),
                    member(language, name)[1],
                )
            ),
        ]
        for name, label in names.items()
    ]
    publish(
        PAGE,
        "taggers",
        ["tagger", "he dev", "he test", "seconds", "ar dev", "ar test", "seconds"],
        rows,
    )


def joint_table():
    def tokens(name, given="text"):
        return both(
            lambda language: pair(
                scores(language, name, "test", given)
                if given != "text"
                else scores(language, name, "test"),
                "TokenSegmentation",
                "TokenTagging",
            )
        )

    rows = [
        ["maxent", "99.36 / 94.29", *tokens("maxent")],
        ["maxent, given the segmentation", "100 / 95.54", *tokens("maxent", "conllu")],
        ["maxent, no lexical features", "99.13 / 93.00", *tokens("nonlexical")],
        [
            "maxent, tagging of unknown tokens",
            "74 to 76",
            *both(lambda language: pair(scores(language, "maxent", "test"), "UnknownTagging")),
        ],
        ["baseline", "tagging 88.34", *tokens("baseline")],
        ["crf, IOBES", "0.2 over IOB", *tokens("crf")],
        [
            "crf, IOB",
            "",
            pair(scores("he", "iob", "test"), "TokenSegmentation", "TokenTagging"),
            "not run",
        ],
    ]
    publish(PAGE, "joint", ["", "the paper", *TREEBANKS.values()], rows)
    sources = [
        source
        for source in sorted(by_source("test"))
        if by_source("train")[source] and by_source("test")[source]
    ]
    rows = [
        [source, size, pair(own), pair(whole)]
        for source in sources
        for size, own, whole in [source_scores(source)]
    ]
    publish(
        PAGE, "sources", ["source", "its training tokens", "trained on it", "trained on all"], rows
    )


def strategies_table():
    def cells(name, *metrics):
        return [
            pair(combined(language, variant)[name], *metrics)
            for language in TREEBANKS
            for variant in ("plain", "retagged")
        ]

    best = both(
        lambda language: max(scores(language, name, "test")["TokenTagging"] for name in MEMBERS)
    )
    rows = [
        ["best member", "95.2", "96.7", f"{best[0]:.2f}", "", f"{best[1]:.2f}", ""],
        [
            "agreement (precision / recall)",
            "99.5 / 83.0",
            "99.9 / 90.9",
            *cells("agreement", "Precision", "Recall"),
        ],
        [
            "majority, or else a named member (hmm)",
            "94.9",
            "98.2",
            *cells("backoff", "TokenTagging"),
        ],
        [
            "majority, or else the most confident",
            "95.7",
            "99.2",
            *cells("majority", "TokenTagging"),
        ],
        ["most confident", "97.3", "99.5", *cells("confident", "TokenTagging")],
        ["weighted (ours)", "", "", *cells("weighted", "TokenTagging")],
    ]
    publish(
        PAGE,
        "strategies",
        ["strategy", "the paper", "retagged", "he", "retagged", "ar", "retagged"],
        rows,
    )
    rows = []
    for language, name in TREEBANKS.items():
        best = max(
            (scores(language, own, "test") for own in MEMBERS), key=lambda found: found["Tags"]
        )
        variants = [("plain", "crf, hmm, maxent"), ("udpipe", "those and UDPipe")]
        for variant, label in variants[: 2 if language == "he" else 1]:
            result = combined(language, variant)
            fewer = 1 - (100 - result["default"]["Tags"]) / (100 - best["Tags"])
            rows.append(
                [
                    name,
                    label,
                    result["chosen"],
                    pair(best),
                    pair(result["default"]),
                    f"{fewer:.1%}",
                    result["default"]["ECE"],
                ]
            )
    publish(
        "docs/combining.md",
        "combined",
        ["test", "members", "strategy", "best member", "combination", "fewer errors", "ECE"],
        rows,
    )


def hmm_table():
    claimed = [
        (at, name, claim)
        for at, (name, _, claim) in enumerate(hmm_settings.SETTINGS)
        if claim or not at
    ]
    rows = [
        [
            name,
            claim,
            *(
                pair(hmm_settings.hmm_dev(language, at), "TokenSegmentation", "TokenTagging")
                for language in TREEBANKS
            ),
        ]
        for at, name, claim in claimed
    ]
    publish(PAGE, "hmm", ["", "the papers", *TREEBANKS.values()], rows)


if __name__ == "__main__":
    taggers_table()
    strategies_table()
    hmm_table()
    joint_table()
