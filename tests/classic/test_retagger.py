import taggers
from taggers.classic.retagger import learn_rules
from taggers.labels.analysis import Segment
from tests import toy
from tests.helpers import tags


def analyses(chunks, names):
    return [(Segment(len(chunk), (name,)),) for chunk, name in zip(chunks, names, strict=True)]


def test_an_affix_rule_is_learnt_and_printable():
    chunks = ["cats", "ran", "dogs", "hens", "sat", "owls", "hid", "fed"]
    rules = learn_rules(chunks, analyses(chunks, "V" * 8), analyses(chunks, "NVNNVNVV"))
    assert list(map(str, rules)) == ["V -> N if it ends with s  (+4 -0)"]


def test_retagging_mends_a_tagger(toy_dev, tmp_path):
    singular = [s for s in toy.sentences(600) if "ים" not in s.text and "ב" + "ספר" not in s.text]
    for retag in (False, True):
        taggers.train(
            singular,
            tmp_path / str(retag),
            dev=toy_dev,
            tagger="hmm",
            settings={"unknown": "proper"},
            retag=retag,
        )
    assert tags(taggers.load(tmp_path / "False")("סוסים")) == ["PROPN"]
    assert tags(taggers.load(tmp_path / "True")("סוסים")) == ["NOUN"]
    assert "PROPN -> NOUN" in (tmp_path / "True" / "rules.txt").read_text("utf-8")
