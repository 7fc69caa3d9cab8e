import json
import subprocess
import sys

import pytest

from taggers.evaluation.scores import calibration_error, coverage
from taggers.evaluation.significance import paired_t_test
from taggers.formats.treebank import Treebank, running_text


@pytest.mark.parametrize(
    ("model", "name", "split"),
    [
        ("he", "he_htb", "dev"),
        ("ar", "ar_padt", "dev"),
        ("he", "he_iahltwiki", "dev"),
        ("ar", "ar_pud", "test"),
    ],
)
def test_evaluate_agrees_with_the_official_scorer(
    cli, shared, treebank, tmp_path, model, name, split
):
    gold = treebank(name, split)
    (tmp_path / "text").write_text(running_text(Treebank([gold])), encoding="utf-8")
    cli("tag", "-m", model, tmp_path / "text", "-o", tmp_path / "system")
    official = json.loads(
        subprocess.check_output([sys.executable, shared / "tools/score", gold, tmp_path / "system"])
    )
    for source in (["-m", model], [tmp_path / "system"]):
        ours = json.loads(cli("evaluate", gold, *source, "--json"))
        assert {name: ours[name] for name in official} == pytest.approx(official, abs=0.011)


def test_the_papers_scores_on_a_worked_example(cli, tmp_path):
    files = {"gold": "a/P+b/N c/V d/N e/N", "system": "ab/N c/V d/V e/N", "train": "c/V d/N"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    scores = json.loads(
        cli(
            "evaluate",
            tmp_path / "gold",
            tmp_path / "system",
            "--train",
            tmp_path / "train",
            "--json",
            "--report",
            tmp_path / "page",
        )
    )
    expected = {
        "Words": 66.67,
        "XPOS": 44.44,
        "TokenSegmentation": 75,
        "TokenTagging": 50,
        "SegmentF": 66.67,
        "KnownSegmentation": 100,
        "UnknownSegmentation": 50,
    }
    assert {name: scores[name] for name in expected} == expected
    assert "<mark>ab</mark>" in (tmp_path / "page").read_text()


def test_calibration_error_and_coverage():
    confidences, right = [0.95] * 4 + [0.55] * 4, [True] * 4 + [True, False, False, False]
    assert calibration_error(confidences, right) == pytest.approx((0.05 + 0.3) / 2)
    assert coverage(confidences, right, 0.9) == (50, 100)


def test_the_paired_t_test():
    assert paired_t_test([2, 4, 6], [1, 2, 3]) == {
        "difference": 2,
        "p": pytest.approx(0.07418, abs=1e-5),
    }
    assert paired_t_test([1, 2], [1, 2])["p"] == 1


def test_crossval_compares_kinds(cli, toy_dev):
    results = json.loads(
        cli(
            "crossval",
            "--train",
            toy_dev,
            "--tagger",
            "baseline",
            "--tagger",
            "hmm",
            "--folds",
            3,
            "--json",
        )
    )
    hmm, baseline = results["hmm"]["UPOS"], results["baseline"]["UPOS"]
    assert len(hmm["folds"]) == 3 and hmm["mean"] > baseline["mean"] and 0 <= hmm["p"] <= 1


def test_check_lists_every_fault_and_the_statistics(cli, capsysbinary, tmp_path):
    (tmp_path / "bad").write_text("a/N b/V\nc/N oops/\na/V+x/P c/N\nd/N e/N wrong\n")
    assert "2 errors" in cli("check", tmp_path / "bad", fails=True)
    output = capsysbinary.readouterr().out.decode()
    assert "bad:2: " in output and "bad:4: " in output
    (tmp_path / "good").write_text("a/N b/V\na/V+x/P c/N\n")
    (tmp_path / "other").write_text("a/N\n")
    figures = json.loads(cli("check", tmp_path / "good", "--against", tmp_path / "other", "--json"))
    expected = {
        "tokens": 4,
        "segments per token": 1.25,
        "tags per word": 1.4,
        "ambiguous words %": 40,
        "unknown words %": 60,
    }
    assert {name: figures[name] for name in expected} == expected
