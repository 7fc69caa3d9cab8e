"""Texts that other taggers get wrong. tests/data/README.md says what each field asks."""

import json

import pytest

import taggers
from taggers.text.letters import without_diacritics
from tests.helpers import ROOT, assert_offsets, tags

CLITICS = {"ADP", "CCONJ", "SCONJ", "DET", "PART", "PUNCT"}


def cases(name):
    lines = (ROOT / f"tests/data/{name}.jsonl").read_text("utf-8").splitlines()
    return [json.loads(line) for line in lines]


CASES = [(case["lang"], case) for name in ("texts", "typed", "everyday") for case in cases(name)]
CASES += [("he-iahlt", case) for case in cases("everyday") if case["lang"] == "he"]


@pytest.fixture(scope="module")
def models(he, ar, auto):
    return {"he": he, "ar": ar, "auto": auto, "he-iahlt": taggers.load("he-iahlt")}


def main_word(token):
    return max(token.words, key=lambda w: (w.pos not in CLITICS, w.pos != "PRON", w.end - w.start))


@pytest.mark.parametrize(("model", "case"), CASES, ids=[f"{m}-{c['kind']}" for m, c in CASES])
def test_a_case(models, model, case):
    tagger = models[model]
    document = tagger(case["text"])
    texts = [token.text for token in document.tokens]
    tokens = dict(zip(texts, document.tokens, strict=True))
    sentences = [sentence.text for sentence in document.sentences]
    assert_offsets(document)
    assert tags(document) == tags(tagger(case.get("same_as", case["text"])))
    assert set(case.get("whole", [])) <= set(texts)
    assert texts == case.get("tokens", texts)
    assert len(sentences) == case.get("sentences", len(sentences))
    assert sentences == case.get("sentence_texts", sentences)
    assert document.words[-1].pos != case.get("last_not")
    for text, segments in case.get("words", {}).items():
        assert [letters for letters, _ in tokens[text].segments()] == segments
    for text, tag in case.get("pos", {}).items():
        assert main_word(tokens[text]).pos == tag
    for text, lemmas in case.get("lemmas", {}).items():
        assert without_diacritics(main_word(tokens[text]).lemma) in map(without_diacritics, lemmas)
    for text, forms in case.get("last_form", {}).items() if model != "he-iahlt" else ():
        assert tokens[text].words[-1].form in forms
