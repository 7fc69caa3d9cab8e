import json

import pytest

import taggers
from taggers.hmm.settings import HmmSettings
from taggers.hmm.states import States
from taggers.labels.analysis import KEEP, TOKEN, Segment
from tests.helpers import analysed


@pytest.mark.parametrize(
    ("level", "units"),
    [
        ("W", [("IN+H+NN", "לממשלה")]),
        ("M", [("IN", "ל"), ("H", "ה_"), ("NN", "ממשלה")]),
        ("M+h", [("IN", "ל"), ("H-NN", "הממשלה")]),
    ],
)
def test_the_hebrew_papers_table_2(level, units):
    analysis = (Segment(1, ("IN", "H"), (f"{KEEP} ה_",)), Segment(5, ("NN",), (), TOKEN))
    assert (
        States(HmmSettings(level=level, boundaries=False), frozenset()).units("לממשלה", analysis)
        == units
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"level": "W", "order": 2},
        {"level": "M", "boundaries": False},
        {"unknown": "proper"},
        {"window": 6, "overlap": 2},
    ],
)
def test_each_setting_trains_and_tags(toy_train, toy_dev, tmp_path, settings):
    assert (
        taggers.train(toy_train, tmp_path, dev=toy_dev, tagger="hmm", settings=settings)["UPOS"]
        > 95
    )
    assert taggers.evaluate(tmp_path, toy_dev)["UPOS"] > 95


def test_unknown_words_are_proper_nouns_or_guessed(toy_train, trained, tmp_path):
    taggers.train(toy_train, tmp_path, tagger="hmm", settings={"unknown": "proper"})
    assert analysed(taggers.load(tmp_path)("דני ראה סוסים."))[2] == [("סוסים", "PROPN")]
    assert analysed(taggers.load(trained("hmm"))("דני ראה סוסים."))[2] == [("סוסים", "NOUN")]


def test_lexical_distributions_sum_to_one(trained):
    lexical = taggers.load(trained("hmm")).model.labeller.tagger.lexical
    assert sum(lexical.posteriors("הסוס", []).values()) == pytest.approx(1)
    for state in ("NOUN", "PUNCT:.", "unseen"):
        assert sum(
            lexical.emission(state, form) for form in [*lexical.forms, "any other"]
        ) == pytest.approx(1)


def test_reestimation_learns_words_from_raw_text(toy_train, tmp_path):
    (tmp_path / "raw.txt").write_text("דני ראה סוסים.\n" * 20, encoding="utf-8")
    taggers.train(
        toy_train, tmp_path / "hmm", tagger="hmm", settings={"raw": str(tmp_path / "raw.txt")}
    )
    lexical = taggers.load(tmp_path / "hmm").model.labeller.tagger.lexical
    gold = sum(counts.total() for counts in lexical.lexicon.tokens.values())
    estimated = sum(counts.total() for counts in lexical.estimated.values())
    assert "סוסים" in lexical.estimated and gold / (gold + estimated) == pytest.approx(
        0.85, abs=0.01
    )


def test_widening_adds_a_character_models_analyses(toy_train, toy_dev, tmp_path):
    for when in ("always", "unlikely"):
        taggers.train(
            toy_train,
            tmp_path / when,
            dev=toy_dev,
            tagger="hmm",
            settings={"unknown": "proper", "lexicalised": 0, "widen": "he", "widen_when": when},
        )
    assert analysed(taggers.load(tmp_path / "always")("הילד ביקש תפוחים."))[1] == [("ביקש", "VERB")]
    # On this dev set widening gains nothing, so no sentence is unlikely enough.
    assert analysed(taggers.load(tmp_path / "unlikely")("הילד ביקש תפוחים."))[1] == [
        ("ביקש", "PROPN")
    ]


def test_the_coverage_report(cli, trained, tmp_path):
    (tmp_path / "gold").write_text("דני/PROPN ראה/NOUN סוס/NOUN ./PUNCT", encoding="utf-8")
    report = json.loads(
        cli("evaluate", "-m", trained("hmm"), tmp_path / "gold", "--coverage", "--json")
    )
    assert (report["all"]["unknown"], report["all"]["incomplete"], report["NOUN"]["unknown"]) == (
        25,
        25,
        50,
    )
