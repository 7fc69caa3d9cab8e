import shutil

import datasets
import pytest

spacy = pytest.importorskip("spacy")

TEXT = " הילדים  הלכו לבית הספר.\nהם שמחו. "


def pipeline(model):
    return spacy.blank(
        "he",
        config={"nlp": {"tokenizer": {"@tokenizers": "taggers.Tokenizer.v1", "model": str(model)}}},
    )


def summary(doc):
    return [
        (t.text_with_ws, t.pos_, t.tag_, t.lemma_, str(t.morph), t.is_sent_start, t._.words)
        for t in doc
    ]


def test_a_doc_keeps_the_text_and_the_analysis(he):
    doc = pipeline("he")(TEXT)
    assert doc.text == TEXT and len(list(doc.sents)) == 2
    assert (doc[1].pos_, doc[1].lemma_, doc[1].morph.get("Number")) == ("NOUN", "ילד", ["Plur"])
    assert [word for token in doc for word in token._.words] == he(TEXT).words
    assert [pipeline("he")(text).text for text in ("", " \n")] == ["", " \n"]


@pytest.mark.parametrize("kind", ["he", "hmm"])
def test_a_pipeline_survives_saving_and_two_processes(trained, tmp_path, kind):
    model = "he" if kind == "he" else shutil.copytree(trained(kind), tmp_path / "model")
    nlp = pipeline(model)
    expected = summary(nlp(TEXT))
    nlp.to_disk(tmp_path / "nlp")
    shutil.rmtree(tmp_path / "model", ignore_errors=True)
    assert [
        summary(doc)
        for doc in spacy.load(tmp_path / "nlp").pipe([TEXT] * 4, n_process=2, batch_size=1)
    ] == [expected] * 4


def test_a_tagger_inside_datasets_map(he):
    def tag(batch):
        return {
            "tags": [[word.pos for word in document.words] for document in he.pipe(batch["text"])]
        }

    texts = [TEXT, "שלום", "", "הוא בא."]
    mapped = datasets.Dataset.from_dict({"text": texts}).map(tag, batched=True, num_proc=2)
    assert list(mapped["tags"]) == tag({"text": texts})["tags"]


def spacy_with(model):
    spacy = pytest.importorskip("spacy")
    tokenizer = {"@tokenizers": "taggers.Tokenizer.v1", "model": str(model)}
    return spacy.blank("he", config={"nlp": {"tokenizer": tokenizer}})


def test_words_follow_their_tokens_in_spacy():
    def forms(doc):
        assert all(doc.text[w.start : w.end] in token.text for token in doc for w in token._.words)
        return [[word.form for word in token._.words] for token in doc]

    doc = spacy_with("he")("הילד ראה את הספר")
    assert forms(doc[1:].as_doc(copy_user_data=True)) == forms(doc)[1:]
    assert forms(type(doc).from_docs([doc, doc])) == forms(doc) * 2
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[2:])
    assert forms(doc)[-1] == ["את", "ה", "ספר"]


def test_spacy_saves_the_model_in_use_and_obeys_an_override(trained, tmp_path):
    spacy = pytest.importorskip("spacy")
    nlp = spacy_with(shutil.copytree(trained("baseline"), tmp_path / "model"))
    assert nlp("ראה")[0].tag_ == "verb"
    shutil.rmtree(tmp_path / "model")
    nlp.to_disk(tmp_path / "nlp")
    assert spacy.load(tmp_path / "nlp")("ראה")[0].tag_ == "verb"
    assert (
        spacy.load(tmp_path / "nlp", config={"nlp.tokenizer.model": "he"})("הוא ראה")[1].tag_
        == "VERB"
    )
