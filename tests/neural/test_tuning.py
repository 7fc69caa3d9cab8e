import json

import datasets
import pytest
import torch

import taggers
from taggers.models.loading import open_crf
from tests import toy
from tests.helpers import ROOT, analysed

TEXT = "הילד ראה ספרו בחדר. 😀"


@pytest.fixture
def other_convention(tmp_path):
    """The toy grammar with other tags, no restored words, and a new letter."""
    lines = [
        " ".join(
            "+".join(f"{text}/{word.pos[0].lower()}" for text, word in token.segments())
            for token in sentence.tokens
        )
        for sentence in taggers.load(ROOT / "tests/data/saved/format1/hmm")(
            " ".join(s.text for s in toy.sentences(80))
        ).sentences
    ]
    (tmp_path / "other.txt").write_text("\n".join([*lines, "זזה/v"]), encoding="utf-8")
    return tmp_path / "other.txt"


def test_tuning_follows_the_new_treebank_alone(cli, trained, other_convention, tmp_path):
    cli(
        "train",
        "--from",
        trained("crf"),
        "--train",
        other_convention,
        "--out",
        tmp_path / "new",
        "--optim.rate",
        0.03,
    )
    document = taggers.load(tmp_path / "new")(TEXT)
    assert analysed(document)[2:4] == [[("ספר", "n"), ("ו", "p")], [("ב", "a"), ("חדר", "n")]]
    assert all(word.pos.islower() for word in document.words)
    assert [word.lemma for word in document.words[:3]] == ["ה", "ילד", "ראה"]
    assert document.to_conllu().splitlines()[4].split("\t")[3:5] == ["_", "d"]
    assert (
        json.loads(cli("evaluate", "-m", tmp_path / "new", other_convention, "--json"))["XPOS"] > 95
    )


def test_old_labels_are_kept_when_asked_and_a_frozen_encoder_stays(
    cli, trained, other_convention, tmp_path
):
    cli(
        "train",
        "--from",
        trained("crf"),
        "--train",
        other_convention,
        "--out",
        tmp_path / "new",
        "--keep-labels",
        "--freeze-encoder",
        "--optim.lr",
        0.03,
    )
    old, new = open_crf(trained("crf")), open_crf(tmp_path / "new")
    assert {("NOUN",), ("n",), ("ADP", "DET")} <= set(new.codec.tags)
    assert torch.equal(old.network.characters.weight_hh_l0, new.network.characters.weight_hh_l0)
    assert len(new.vocabulary.keys) > len(old.vocabulary.keys)


def test_every_weight_that_applies_is_kept(trained, toy_train, toy_dev, tmp_path):
    exported = taggers.export(trained("crf"), tmp_path / "exported", int8=False)
    extra = datasets.Dataset.from_dict({"words": [["אח", "טוב"]], "tags": [["INTJ", "ADJ"]]})
    scores = taggers.train(
        [toy_train, extra],
        tmp_path / "new",
        dev=toy_dev,
        start=exported,
        settings={"trainer.max_steps": 1, "optim.rate": 1e-9},
    )
    assert min(scores["UPOS"], scores["UFeats"], scores["Lemmas"]) > 95


def test_a_vowelled_treebank_tags_plain_text(toy_train, toy_dev, tmp_path):
    (tmp_path / "vowelled").write_text(
        toy_train.read_text("utf-8").replace("ר", "רָ").replace("ל", "לֶ"), encoding="utf-8"
    )
    assert (
        taggers.train(tmp_path / "vowelled", tmp_path / "new", dev=toy_dev, config=toy.TINY)["UPOS"]
        > 95
    )


@pytest.fixture
def tiny_encoder(tmp_path):
    transformers = pytest.importorskip("transformers")
    letters = "אבדהוחיכלמנסעפצרשתם.25"
    pieces = [
        "[PAD]",
        "[UNK]",
        "[CLS]",
        "[SEP]",
        "[MASK]",
        *letters,
        *(f"##{letter}" for letter in letters),
    ]
    config = transformers.BertConfig(
        vocab_size=len(pieces),
        hidden_size=16,
        num_hidden_layers=2,
        num_attention_heads=2,
        intermediate_size=16,
        max_position_embeddings=128,
    )
    transformers.BertTokenizer(
        vocab={piece: at for at, piece in enumerate(pieces)}
    ).save_pretrained(tmp_path / "encoder")
    transformers.BertModel(config).save_pretrained(tmp_path / "encoder")
    return tmp_path / "encoder"


def test_a_transformer_teaches_a_student(
    cli, tiny_encoder, toy_train, toy_dev, tmp_path, monkeypatch
):
    settings = {"network.encoder": str(tiny_encoder), "network.encoder_layers": 1}
    assert (
        taggers.train(
            toy_train, tmp_path / "teacher", dev=toy_dev, config=toy.TINY, settings=settings
        )["UPOS"]
        > 90
    )
    tiny_encoder.rename(tmp_path / "gone")
    assert "distil" in cli(
        "export", "-m", tmp_path / "teacher", "-o", tmp_path / "file", fails=True
    )

    (tmp_path / "raw.txt").write_text(
        "\n".join(s.text for s in toy.sentences(200, seed=3)), encoding="utf-8"
    )
    student = {"train": list(toy.sentences(12)), "dev": toy_dev, "config": toy.TINY}
    taught = taggers.distil(
        tmp_path / "teacher", [tmp_path / "raw.txt"], out=tmp_path / "student", **student
    )
    assert taught["UPOS"] > max(90, taggers.train(out=tmp_path / "alone", **student)["UPOS"])
    # A second student finds the text already labelled.
    monkeypatch.setattr("taggers.training.distilling.open_model", pytest.fail)
    assert (
        taggers.distil(
            tmp_path / "teacher", [tmp_path / "raw.txt"], out=tmp_path / "again", **student
        )
        == taught
    )
