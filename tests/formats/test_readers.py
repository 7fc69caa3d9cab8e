import datasets
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taggers import Document, TaggersError
from taggers.document import Word, sentence_of
from taggers.formats import slash
from taggers.formats.output import Writer
from taggers.formats.tagged import Origin, TaggedSentence
from taggers.formats.treebank import Treebank, read_tag_map, read_treebank
from tests.helpers import ROOT, analysed, run


def row(*cells):
    return "\t".join([*cells, *"_" * (10 - len(cells))]) + "\n"


CONLLU = (
    row("1-2", "וכתב")
    + row("1", "ו", "_", "CCONJ")
    + row("2", "כתב", "_", "VERB")
    + row("2.1", "הוא")
    + row("3", "ספר", "_", "NOUN")
)
WORDS = [[("ו", "CCONJ"), ("כתב", "VERB")], [("ספר", "NOUN")]]


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "file").write_bytes(text.encode(encoding))
    return list(Treebank([tmp_path / "file"]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text",
    [
        CONLLU,
        "# newdoc\n\n# text = וכתב ספר\n" + CONLLU + "\n\n",
        "refTok(Farasa)\trefPOS(Farasa)\nו+כתב\tCCONJ+VERB\nספר\tNOUN\n",
        "וכתב\tו+כתב\tCCONJ+VERB\nספר\tספר\tNOUN\n\n",
        '"ו+כתב"\t"CCONJ+VERB"\n"ספר"\t"NOUN"\n',
        "ו/CCONJ+כתב/VERB ספר/NOUN",
    ],
)
def test_every_layout_is_recognised(tmp_path, text, newline, encoding):
    (sentence,) = read(tmp_path, text.replace("\n", newline), encoding)
    assert (sentence.text, analysed(sentence)) == ("וכתב ספר", WORDS)


@pytest.mark.parametrize(
    ("text", "line", "fault"),
    [
        (CONLLU + "4\tספר\tNOUN\n", 6, "10 columns"),
        (CONLLU + row("7", "ספר", "_", "NOUN"), 6, "expected ID 4"),
        (CONLLU + row("4-5", "ספרו") + row("4", "ספר", "_", "NOUN"), 6, "runs past"),
        ("ספר\tNOUN\nו+כתב\tVERB\n", 2, "one tag"),
        ("ספר/NOUN\nספר/NOUN ספר/NOUN כתב\n", 2, "word/TAG"),
    ],
)
def test_a_fault_names_its_file_and_line(tmp_path, text, line, fault):
    with pytest.raises(TaggersError, match=f"file:{line}: .*{fault}"):
        read(tmp_path, text)


def test_xpos_and_a_tag_map_choose_the_tags(toy_dev):
    tags = {
        word.pos
        for s in Treebank([toy_dev], column="xpos", tag_map={"propn": "noun"})
        for word in s.words
    }
    assert "noun" in tags and not tags & {"propn", "NOUN"}


def test_a_tag_map_may_be_quoted(tmp_path):
    (tmp_path / "map").write_text('"NN"\t"N"\n"\tPUNCT\n')
    assert read_tag_map(tmp_path / "map") == {"NN": "N", '"': "PUNCT"}


@pytest.mark.parametrize(("first", "warned"), [("NOUN", False), ("noun", True)])
def test_a_tag_map_that_fits_nothing_is_reported(tmp_path, first, warned):
    (tmp_path / "map").write_text(f"{first} N\n")
    arguments = ["--tagger", "baseline", "--tag-map", tmp_path / "map", "--out", tmp_path / "run"]
    result = run("train", "--train", ROOT / "data/he.conllu", *arguments)
    assert result.stderr.count(b"the tag map has none of its tags") == warned


FORM = st.text("a/+\\s ?#", min_size=1, max_size=4)


@given(st.lists(st.lists(st.tuples(FORM, FORM), min_size=1, max_size=3), min_size=1, max_size=3))
def test_the_slash_format_reads_back(tokens):
    sentence = sentence_of([("x", [Word(*word) for word in words], True) for words in tokens])
    (again,) = slash.read(
        [Writer("slash").write(TaggedSentence.of(sentence), Origin(), "1").decode()], pytest.fail
    )
    assert analysed(again) == tokens


def test_datasets_with_ud_columns_or_words_and_tags(tmp_path):
    names = datasets.List(datasets.ClassLabel(names=["_", "CCONJ", "VERB", "NOUN"]))
    ud = datasets.Dataset.from_dict(
        {"tokens": [["וכתב", "ו", "כתב", "ספר"]], "upos": [[0, 1, 2, 3]]}
    ).cast_column("upos", names)
    ranged = datasets.Dataset.from_dict(
        {
            "tokens": [["ו", "כתב", "ספר"]],
            "upos": [["CCONJ", "VERB", "NOUN"]],
            "mwt": [[{"id": "1-2", "form": "וכתב"}]],
        }
    )
    ud.to_parquet(tmp_path / "ud.parquet")
    for source in (ud, ranged, tmp_path / "ud.parquet"):
        assert analysed(next(read_treebank(source))) == WORDS
    plain = datasets.Dataset.from_dict({"words": [["ספר"]], "tags": [["N"]]})
    assert analysed(next(read_treebank(plain))) == [[("ספר", "N")]]


def test_a_hub_name_goes_to_datasets(monkeypatch):
    asked = []
    rows = datasets.Dataset.from_dict({"words": [["ספר"]], "tags": [["N"]]})
    monkeypatch.setattr(
        datasets, "load_dataset", lambda *names, split: asked.append((*names, split)) or rows
    )
    assert len(list(read_treebank("some-group/treebanks:he_htb:dev"))) == 1
    assert asked == [("some-group/treebanks", "he_htb", "dev")]


def test_a_document_converts_and_comes_back(he):
    document = he("הילדים הלכו לבית הספר. הם שמחו.\n\nספרו נמצא.")
    assert Document.from_json(document.to_json()) == document
    again = Document.from_conllu(document.to_conllu())
    assert (again.text, analysed(again), again.to_conllu()) == (
        document.text,
        analysed(document),
        document.to_conllu(),
    )
    assert all(again.text[token.start : token.end] == token.text for token in again.tokens)
    assert [record["form"] for record in document.to_records()] == [
        word.form for word in document.words
    ]


def test_a_rare_slip_in_a_long_table_is_skipped_with_a_warning(tmp_path, caplog):
    sentences = read(tmp_path, "ספר\tNOUN\n\n" * 200 + "ו+כתב\tVERB\nספר\tNOUN\n")
    assert len(sentences) == 201 and "file:401: skipping" in caplog.text


def test_the_published_tables_read(shared):
    paths = [path for path in (shared / "treebanks").glob("*/*.tsv") if path.stem != "tarc"]
    assert paths and all(list(Treebank([path])) for path in paths)
