"""Tiny local transformers of each family."""

import shutil

import pytest

import taggers
from taggers import TaggersError
from tests import toy

transformers = pytest.importorskip("transformers")

LETTERS = "אבדהוחיכלמנסעפצרשתם.25"
PIECES = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *LETTERS, *(f"##{c}" for c in LETTERS)]
SIZES = {
    "hidden_size": 16,
    "num_hidden_layers": 3,
    "num_attention_heads": 2,
    "intermediate_size": 16,
}


def encoder(folder, family, with_tokeniser=True):
    special = {
        "pad_token_id": 0,
        "bos_token_id": 2,
        "eos_token_id": 3,
        "cls_token_id": 2,
        "sep_token_id": 3,
    }
    sizes = (
        {"d_model": 16, "d_ff": 16, "num_layers": 1, "num_heads": 2}
        if family == "t5"
        else SIZES | special
    )
    config = transformers.AutoConfig.for_model(family, vocab_size=len(PIECES), **sizes)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    if with_tokeniser:
        backend = transformers.BertTokenizer(
            vocab={p: n for n, p in enumerate(PIECES)}
        ).backend_tokenizer
        transformers.PreTrainedTokenizerFast(tokenizer_object=backend).save_pretrained(folder)
    return str(folder)


@pytest.mark.parametrize("family", ["bert", "xlm-roberta", "modernbert"])
def test_a_run_resumes_and_tags_with_its_encoder_gone(toy_dev, tmp_path, family):
    settings = {
        "network.encoder": encoder(tmp_path / "encoder", family),
        "network.encoder_layers": 2,
    }
    for epochs in (1, 2):
        taggers.train(
            toy_dev,
            tmp_path / "run",
            config=toy.TINY,
            settings=settings | {"trainer.max_epochs": epochs},
        )
        shutil.rmtree(tmp_path / "encoder", ignore_errors=True)
    assert taggers.load(tmp_path / "run")("הילד ראה ספר.").words


@pytest.mark.parametrize(
    ("family", "with_tokeniser", "layers", "advice"),
    [
        ("bert", False, 0, "tokeniser"),
        ("bert", True, 4, "only 3 layers"),
        ("t5", True, 0, "encoder-decoder"),
    ],
)
def test_an_encoder_that_cannot_work_is_refused(
    toy_dev, tmp_path, family, with_tokeniser, layers, advice
):
    name = encoder(tmp_path / "encoder", family, with_tokeniser)
    with pytest.raises(TaggersError, match=advice):
        taggers.train(
            toy_dev,
            tmp_path / "run",
            settings={"network.encoder": name, "network.encoder_layers": layers},
        )
