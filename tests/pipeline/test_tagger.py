import gc
import itertools
import json
import multiprocessing
import pickle
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import taggers
from taggers.corpus.tagging import tagged
from taggers.formats.output import FORMATS, Writer
from taggers.formats.treebank import Treebank
from taggers.pipeline.batch import Text
from taggers.pipeline.sentences import MAX_SENTENCE
from tests.helpers import ROOT, analysed, assert_offsets, conllu_faults, tags

LINES = [
    line
    for name in ("he", "ar")
    for line in (ROOT / f"data/{name}.txt").read_text("utf-8").splitlines()
]
PIECES = [
    *"אבהולמש",
    *"اللبكةوه",
    *" \n.\"'-0a#@_",
    *"[]1¹/,",
    "&quot;",
    "ת.ז",
    "בבית",
    "ספרו",
    "ﻷنه",
    "للشعب",
    "ﷺ",
    "\u05b8",
    "\u064e",
    "\u0654",
    "\u200f",
    "\u200d",
    "ـ",
    "👍",
    "\ufffc",
]
TEXTS = st.lists(st.sampled_from(PIECES) | st.characters() | st.just("\ud800"), max_size=25).map(
    "".join
)


@settings(max_examples=400)
@given(TEXTS, st.sampled_from(["text", "paragraphs", "lines", "tokens"]))
def test_any_text_keeps_the_offset_promises(auto, text, mode):
    document = auto(text, input=mode)
    assert_offsets(document)
    for sentence in document.sentences:
        assert all(
            "".join(text for text, _ in token.segments()) == token.text for token in sentence.tokens
        )
        assert [w.form for s in auto.retag([sentence]) for w in s.words] == [
            w.form for w in sentence.words
        ]


@settings(max_examples=15)
@given(st.lists(TEXTS, min_size=20, max_size=30))
def test_every_writer_takes_any_text_and_agrees_with_its_document(auto, tmp_path, texts):
    # The validator takes U+FFFD for a fault of encoding, but in the input it is the user's text.
    texts = [text.replace("\ufffd", "") for text in texts]
    documents = list(auto.pipe([*texts, "א"]))
    output = {
        format: [
            piece.output.decode()
            for piece in tagged(auto, map(Text, zip([*texts, "א"])), "text", Writer(format))
        ]
        for format in FORMATS
    }
    for document, conllu, jsonl in zip(documents, output["conllu"], output["jsonl"], strict=True):
        assert conllu.replace("sent_id = 1-", "sent_id = ") == document.to_conllu()
        expected = [{"doc": 1, "meta": {}, **sentence.to_dict()} for sentence in document.sentences]
        assert [json.loads(line) for line in jsonl.splitlines()] == expected
        if document.sentences and unicodedata.is_normalized("NFC", document.text):
            assert taggers.Document.from_conllu(conllu).text == document.text
    (tmp_path / "out.conllu").write_bytes("".join(output["conllu"]).encode())
    assert conllu_faults(tmp_path / "out.conllu") == []


def test_the_validator_can_fail(tmp_path):
    (tmp_path / "bad.conllu").write_text("1\tword\n")
    assert conllu_faults(tmp_path / "bad.conllu")


def test_a_result_does_not_depend_on_its_batch():
    alone = [taggers.load()(line) for line in LINES[:3]] + list(map(taggers.load(), LINES[3:]))
    assert list(taggers.load().pipe(LINES)) == alone


def test_auto_follows_each_paragraph(auto, he, ar):
    hebrew, arabic = "הילד הלך לבית.", "ذهب الولد إلى المدرسة."
    mixed = auto(f"{arabic}\n\nGoogle\n\n{hebrew}\n\nGoogle")
    assert tags(mixed) == tags(ar(arabic)) + tags(ar("Google")) + tags(he(hebrew)) + tags(
        he("Google")
    )


def test_an_unwritten_word_has_an_empty_span(he):
    (token,) = [token for token in he("הוא קרא את ספרו החדש.").tokens if token.text == "ספרו"]
    assert [(w.form, w.end - w.start) for w in token.words] == [
        ("ספר_", 3),
        ("_של_", 0),
        ("_הוא", 1),
    ]


def test_pipe_is_lazy(he):
    assert [d.text for d in itertools.islice(he.pipe(itertools.cycle(["שלום", ""])), 3)] == [
        "שלום",
        "",
        "שלום",
    ]


def test_the_wrong_form_of_call_names_the_right_one(he):
    with pytest.raises(TypeError, match=r"tagger\(text\)"):
        he.pipe("שלום")
    with pytest.raises(TypeError, match=r"tagger\.pipe"):
        he(["שלום"])


@pytest.mark.parametrize("missing", [None, float("nan")])
def test_pipe_names_the_position_of_a_missing_text(he, missing):
    with pytest.raises(taggers.TaggersError, match="position 1"):
        list(he.pipe(["שלום", missing]))


def test_the_lexicon_gives_lemmas_and_features_and_its_tags_are_checked(tmp_path, caplog):
    lines = ["לדנה\tל+דנה\tADP+PROPN\tדניאלה\tGender=Fem", "רון\tרון\tpropn"]
    (tmp_path / "lexicon.tsv").write_text("\n".join(lines), encoding="utf-8")
    word = taggers.load("he", lexicon=tmp_path / "lexicon.tsv")("אמרתי לדנה.").words[2]
    assert (word.pos, word.lemma, word.feats) == ("PROPN", "דניאלה", "Gender=Fem")
    assert "lexicon.tsv:2: the model has no tag propn; write PROPN" in caplog.text


def test_threads_and_spawned_workers_share_a_tagger(he):
    expected, fresh = list(he.pipe(LINES)), pickle.loads(pickle.dumps(he))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fresh, LINES * 5)) == expected * 5
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(he, LINES, len(LINES)) == expected


def test_endless_text_with_no_stop_comes_out_in_bounded_sentences(he):
    sentences = itertools.islice(he.stream(itertools.repeat("הילד הלך לבית ")), 30)
    assert all(len(sentence.tokens) < 2 * MAX_SENTENCE for sentence in sentences)


def test_a_pasted_image_is_one_token(he):
    document = he("ראו " + "iVBORw0KGgo+/" * 80_000 + " כאן")
    assert [len(token.text) for token in document.tokens] == [3, 1_040_000, 3]
    assert document.tokens[1].words[0].pos == "X"


@pytest.mark.parametrize("kind", ["crf", "hmm", "ngram", "maxent", "mxl", "baseline"])
class TestEveryKind:
    def test_learns_the_toy_grammar(self, trained, toy_dev, kind):
        scores = taggers.evaluate(trained(kind), toy_dev)
        assert (
            min(scores[name] for name in ("Words", "UPOS", "XPOS", "UFeats", "Lemmas", "Sentences"))
            > 95
        )

    def test_keeps_offsets_on_strange_text(self, trained, kind):
        assert_offsets(
            taggers.load(trained(kind))(
                "\n".join([*LINES[:2], *PIECES, "".join(PIECES), LINES[-1]])
            )
        )

    def test_keeps_given_tokens_and_lines(self, trained, kind):
        document = taggers.load(trained(kind))("הילד ראה. ספר-חדר\nדני . מצא", input="tokens")
        assert [[token.text for token in s.tokens] for s in document.sentences] == [
            ["הילד", "ראה.", "ספר-חדר"],
            ["דני", ".", "מצא"],
        ]
        assert analysed(document)[0] == [("ה", "DET"), ("ילד", "NOUN")]

    def test_keeps_given_words(self, trained, toy_dev, kind):
        odd = taggers.Document.from_conllu(
            "1-3\tהילד"
            + "\t_" * 8
            + "".join(f"\n{n}\t{form}" + "\t_" * 8 for n, form in enumerate(["הי", "x", "לד"], 1))
        )
        given = [*Treebank([toy_dev]), *odd.sentences]
        result = list(taggers.load(trained(kind)).retag(given))
        assert [[w.form for w in s.words] for s in result] == [
            [w.form for w in s.words] for s in given
        ]
        assert all(word.pos != "_" for word in result[-1].words)
        assert taggers.evaluate(trained(kind), toy_dev, input="conllu")["UPOS"] > 95

    def test_is_bound_by_the_users_lexicon(self, trained, tmp_path, kind):
        entries = [
            "הילד\tהי+לד\tINTJ+NEW",
            "ראה\tראה\tADV",
            "ראה\tראה\tVERB",
            "Zed\tZed\tADJ",
            "وقال\tو+قال\tCCONJ+VERB",
        ]
        (tmp_path / "lexicon.tsv").write_text("\n".join(entries), encoding="utf-8")
        document = taggers.load(trained(kind), lexicon=tmp_path / "lexicon.tsv")(
            "דני ראה (הילד). Zed"
        )
        assert_offsets(document)
        assert analysed(document)[1] == [("ראה", "VERB")]
        assert analysed(document)[3] == [("הי", "INTJ"), ("לד", "NEW")]
        assert analysed(document)[-1] == [("Zed", "ADJ")]


@pytest.mark.parametrize("is_enabled", [True, False])
def test_the_cycle_collector_is_left_as_it_was(he, is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        for document in he.pipe(["הילד רץ."]):
            assert document.words and gc.isenabled() == is_enabled
    finally:
        gc.enable()


def test_percent_signs_stay_text(auto):
    text = "עלה ב-5% או %d %b %% 100%s"

    def output(format):
        return b"".join(p.output for p in tagged(auto, [Text([text])], "lines", Writer(format)))

    assert taggers.Document.from_conllu(output("conllu").decode()).text == text
    (sentence,) = auto(text, input="lines").sentences
    assert json.loads(output("jsonl"))["tokens"] == sentence.to_dict()["tokens"]
