"""Fine-tuning keeps what the new data does not contradict."""

import pytest
import torch
import yaml

import taggers
from taggers.formats.treebank import Treebank
from taggers.models.loading import open_crf
from taggers.neural.engine import torch_model
from taggers.neural.prepare import Start, TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.pipeline.conventions import Inherited
from taggers.pipeline.tagger import Tagger
from taggers.training.tuning import measure_fit
from tests.helpers import ROOT

FILES = ROOT / "tests/data/files"
THREE = FILES / "three-sentences.conllu"
OTHER = (FILES / "other.txt").read_text("utf-8")
QUICK = {"trainer.max_epochs": 2}


def annotations(model):
    return [
        (w.form, w.pos, w.xpos, w.feats, w.lemma, w.root) for w in taggers.load(model)(OTHER).words
    ]


@pytest.fixture(autouse=True)
def with_info(caplog):
    caplog.set_level("INFO", "taggers")


def test_three_sentences_do_no_harm(tmp_path, caplog):
    taggers.train(THREE, tmp_path, dev=THREE, start="he", settings=QUICK)
    assert annotations(tmp_path) == annotations("he")
    assert "follows the model's convention" in caplog.text and "overlaps" in caplog.text
    assert "before" in caplog.text and "on the training data" in caplog.text


def test_the_start_is_kept_if_nothing_beats_it_and_the_users_lemmas_win(he, tmp_path, caplog):
    train, dev = he("הילדים קראו ספרים.").sentences, he("הוא הלך לבית הספר.").sentences
    train[0].words[1].lemma = "ילדון"
    taggers.train(train, tmp_path, dev=dev, start="he", settings={**QUICK, "optim.lr": 0.3})
    assert "nothing beat the starting model" in caplog.text and annotations(
        tmp_path
    ) == annotations("he")
    assert taggers.load(tmp_path)("הילדים ישנו.").words[1].lemma == "ילדון"


def test_another_convention_is_followed_and_lemmas_and_features_go_on(tmp_path, caplog):
    text = (ROOT / "data/he.txt").read_text("utf-8") + " ספרו, ביתה ודרכם נשארו בבית ובגן."
    sentences = taggers.load("he-iahlt")(text).sentences
    for word in (word for sentence in sentences for word in sentence.words):
        word.xpos = word.feats = word.lemma = word.root = None
    taggers.train(sentences, tmp_path, dev=sentences, start="he", settings={"keep_labels": False})
    words = taggers.load(tmp_path)("התלמידות כותבות בספרו.").words
    assert not any("_" in word.form for word in words)
    assert (words[2].lemma, words[2].root) == ("כתב", "כ.ת.ב") and "Gender=Fem" in words[2].feats


def test_the_convention_is_told_from_real_treebanks(he, treebank):
    for name, is_same in (("he_htb_2.17", True), ("he_iahltknesset", False)):
        sentences = list(Treebank([treebank(name, "dev")]))
        for start in (0, 50, 100):
            assert measure_fit(he.model, sentences[start : start + 30], None).is_same == is_same


@pytest.mark.parametrize(
    ("name", "is_far"),
    [
        ("ar_dialects/egy-train.tsv", True),
        ("ar_dialects/lev-train.tsv", True),
        ("ar_wikinews/wikinews.tsv", False),
    ],
)
def test_dialects_are_far_from_the_arabic_model_and_news_is_not(ar, shared, name, is_far):
    sentences = list(Treebank([shared / "treebanks" / name]))[:100]
    assert measure_fit(ar.model, sentences, None).is_far == is_far


def test_the_pull_towards_the_start_weakens_as_the_data_departs_from_the_model(he, tmp_path):
    def anchor(rename):
        sentences = he((ROOT / "data/he.txt").read_text("utf-8")).sentences
        for word in (word for sentence in sentences for word in sentence.words):
            word.pos = rename(word.pos)
        settings = {"trainer.max_steps": 1}
        taggers.train(
            sentences, tmp_path, dev=sentences, start="he", settings=settings, overwrite=True
        )
        return yaml.safe_load((tmp_path / "config.yaml").read_text("utf-8"))["optim"]["anchor"]

    same, one_tag, every_tag = str, lambda tag: tag.replace("NOUN", "N"), str.lower
    assert anchor(same) > anchor(one_tag) > anchor(every_tag) > 0


@pytest.mark.parametrize("model", ["he", "ar"])
def test_a_new_label_starts_as_one_that_is_never_given(model):
    text = (ROOT / f"data/{model}.txt").read_text("utf-8")
    sentences = taggers.load(model)(text).sentences
    for word in (word for sentence in sentences for word in sentence.words):
        word.feats = "Typo=Yes"
    sentences[0].words[0].pos = "NEW"
    old = open_crf(model)
    with torch.no_grad():  # which changes no probability
        old.network.bundle.bias -= 50
        old.network.emissions.bias -= 50
    start = Start(old, Inherited(old.conventions, keeps_labels=True))
    data = TrainingData(sentences, sentences, key=f"new labels for {model}")
    new = prepare(data, Recipe(network=old.settings), start).model
    assert ("NEW",) in new.codec.tags and len(new.codec.bundles) > len(old.codec.bundles) + 5
    before, after = (Tagger(torch_model(crf))(text).tokens for crf in (old, new))
    assert [token.analysis for token in after] == [token.analysis for token in before]
