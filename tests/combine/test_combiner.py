import json
import shutil

import pytest

import taggers
from taggers.combine.ballots import Ballot
from taggers.combine.voting import Voter
from taggers.formats.treebank import Treebank, running_text
from taggers.labels.analysis import TOKEN, Segment
from tests import toy
from tests.helpers import ROOT, assert_offsets

A, B, C = ((Segment(2, (tag,), (), TOKEN),) for tag in "ABC")


def ballot(*votes):
    return Ballot(0, 2, list(votes), [{vote: 0.9} for vote in votes])


# The third member is always right about C, against the other two.
CASES = [(ballot(A, A, C), C)] * 20 + [(ballot(A, A, A), A)] * 30 + [(ballot(B, A, B), B)] * 10


@pytest.mark.parametrize(
    ("strategy", "backoff", "votes", "winner"),
    [
        ("majority", None, (A, A, C), A),
        ("majority", None, (A, B, C), C),
        ("majority", 1, (A, B, C), B),
        ("confident", None, (A, A, C), C),
        ("weighted", None, (A, A, C), C),
        ("agreement", None, (A, A, A), A),
    ],
)
def test_strategies(strategy, backoff, votes, winner):
    chosen, probabilities = Voter.learn(CASES, strategy, backoff).choose(ballot(*votes))
    assert chosen == winner and 0 < sum(probabilities.values()) < 1


def test_agreement_abstains():
    assert Voter.learn(CASES, "agreement").choose(ballot(A, A, C))[1] == {}


@pytest.mark.parametrize("strategy", [None, "agreement", "majority", "confident"])
def test_a_combination_is_a_model_that_can_be_moved(cli, trained, toy_dev, tmp_path, strategy):
    members = [shutil.copytree(trained(kind), tmp_path / kind) for kind in ("crf", "hmm", "maxent")]
    flags = [flag for member in members for flag in ("-m", member)] + (
        ["--strategy", strategy] if strategy else ["--retag"]
    )
    cli("combine", *flags, "--dev", toy_dev, "--out", tmp_path / "all")
    for member in members:
        shutil.rmtree(member)
    tagger = taggers.load(shutil.move(tmp_path / "all", tmp_path / "moved"))
    assert (
        min(taggers.evaluate(tagger, toy_dev, input=mode)["UFeats"] for mode in ("text", "conllu"))
        > 95
    )
    assert_offsets(tagger((ROOT / "data/he.txt").read_text("utf-8")))


def test_an_outside_member_with_its_own_tagset(cli, trained, toy_dev, tmp_path):
    def outside(gold):
        path = tmp_path / f"outside-{gold.name}"
        path.write_text(
            gold.read_text("utf-8").replace("\tNOUN\t", "\tNN\t").replace("\tVERB\t", "\tVB\t"),
            encoding="utf-8",
        )
        return f"other={path}"

    taggers.train(list(toy.sentences(2)), tmp_path / "weak", tagger="baseline")
    cli(
        "combine",
        "-m",
        tmp_path / "weak",
        "--member",
        outside(toy_dev),
        "--dev",
        toy_dev,
        "--out",
        tmp_path / "both",
    )
    test = toy.write(tmp_path / "test.conllu", 30, seed=5)
    scores = json.loads(
        cli("evaluate", "-m", tmp_path / "both", "--member", outside(test), test, "--json")
    )
    assert scores["UPOS"] > 98 > 80 > taggers.evaluate(tmp_path / "weak", test)["UPOS"]
    (tmp_path / "text").write_text(running_text(Treebank([test])), encoding="utf-8")
    assert "--member other=FILE" in cli(
        "tag", "-m", tmp_path / "both", tmp_path / "text", fails=True
    )
    assert "same text" in cli(
        "tag", "-m", tmp_path / "both", "--member", outside(test), ROOT / "data/he.txt", fails=True
    )
