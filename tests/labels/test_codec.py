import pytest
from hypothesis import given
from hypothesis import strategies as st

from taggers.document import Word, sentence_of
from taggers.evaluation.scores import compare
from taggers.formats.treebank import Treebank
from taggers.labels.analysis import spans, spell
from taggers.labels.codec import Codec, label_names
from taggers.labels.examples import Aligner
from taggers.labels.inventory import Inventory
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Labelling, Model
from taggers.pipeline.tagger import Tagger
from taggers.text.normalise import Normaliser
from taggers.text.windows import windows


def examples(token, words):
    sentence = sentence_of([(token, [Word(*word.split("/")) for word in words.split()], True)])
    return Aligner(Normaliser()).examples(sentence)


def test_the_papers_example():
    analysis = examples("wbktAbAthm", "w/CC b/IN ktAbAt/NNS hm/PRP$")[0].analysis
    assert label_names(analysis) == [
        "S-CC",
        "S-IN",
        "B-NNS",
        *["I-NNS"] * 4,
        "E-NNS",
        "B-PRP$",
        "E-PRP$",
    ]
    assert label_names(analysis, "iob")[:4] == ["B-CC", "B-IN", "B-NNS", "I-NNS"]


@pytest.mark.parametrize(
    ("token", "words", "segments"),
    [
        ("בבית", "ב/ADP ה_/DET בית/NOUN", [(1, "ADP+DET"), (3, "NOUN")]),
        ("בהר", "ב/ADP ה_/DET הר/NOUN", [(1, "ADP+DET"), (2, "NOUN")]),
        ("הזמנתם", "הזמנה_/NOUN _של_/ADP _הם/PRON", [(5, "NOUN"), (1, "ADP+PRON")]),
        ("للشعب", "ل/ADP الشعب/NOUN", [(1, "ADP"), (4, "NOUN")]),
    ],
)
def test_an_unwritten_word_joins_the_clitic(token, words, segments):
    analysis = examples(token, words)[0].analysis
    assert [(segment.length, "+".join(segment.tags)) for segment in analysis] == segments


def test_a_form_with_a_space_is_two_tokens():
    sentence = sentence_of([("תל אביב", [Word("תל אביב", "PROPN")], True)])
    assert [(e.raw, e.analysis[0].tags) for e in Aligner(Normaliser()).examples(sentence)] == [
        ("תל", ("PROPN",)),
        ("אביב", ("PROPN",)),
    ]


WORD = st.text("abcd", min_size=1, max_size=4)


@given(WORD, st.lists(WORD, min_size=2, max_size=4))
def test_any_words_come_back_from_their_labels(token, forms):
    _, spelling, analysis, _ = examples(
        token, " ".join(f"{form}/T{at}" for at, form in enumerate(forms))
    )[0]
    codec = Codec.from_json(Codec.learn([(spelling.text, analysis, 1)]).to_json())
    decoded = codec.decode(codec.encode(analysis))
    assert decoded == analysis
    assert [form for a, b, s in spans(decoded) for form in spell(token[a:b], s)] == forms


class Oracle:
    """Answers with the gold labels, decoded again."""

    def __init__(self, answers):
        self.answers = iter(answers)

    def label(self, passages, confidence):
        analyses = [next(self.answers) for p in passages for _ in range(p.first, p.last)]
        sure = [1.0] * sum(map(len, analyses))
        return Labelling(analyses, sure, sure)


def has_glued_words(sentence):
    """Tagging separates those before any model sees them, so the oracle has no answer for them."""
    chunks = sum(window.last - window.first for window in windows([sentence.text], "text", "", 0))
    return chunks != len(sentence.text.split())


@pytest.mark.parametrize("name", ["he_htb", "ar_padt"])
def test_gold_labels_decode_to_the_treebank(treebank, name):
    every = list(Treebank([treebank(name, "dev")]))
    dev = [sentence for sentence in every if not has_glued_words(sentence)]
    assert len(dev) > 0.9 * len(every)
    conventions = Conventions.learn(Inventory.of(dev))
    found = list(Aligner(conventions.normaliser).running(dev))
    codec = Codec.learn((example.spelling.text, example.analysis, 1) for example in found)
    fallback = examples("a", "a/X")[0].analysis[0]
    answers = [
        codec.decode(codec.encode(e.analysis))
        if e.analysis
        else (fallback._replace(length=len(e.spelling.text)),)
        for e in found
    ]
    scores = compare(Tagger(Model(Oracle(answers), conventions)), dev).scores()
    assert scores["Words"] >= 99.9 and scores["UPOS"] >= 99.9
