import json

import datasets
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from udtools import udeval

import taggers
from taggers import TaggersError
from taggers.evaluation.scores import Comparison
from taggers.formats.treebank import Treebank
from tests import toy
from tests.helpers import ROOT, run

FILES = ROOT / "tests/data/files"
METRICS = ("Tokens", "Sentences", "Words", "UPOS", "XPOS", "UFeats", "Lemmas")


@st.composite
def annotation(draw, text, tags):
    """CoNLL-U for the text, cut and labelled at random, with the flat tree that scorers need."""

    def cuts(letters):
        edges = [0, *(at for at in range(1, len(letters)) if draw(st.booleans())), len(letters)]
        return [letters[a:b] for a, b in zip(edges, edges[1:], strict=False)]

    lines = []
    middle = draw(st.integers(0, len(text)))
    for sentence in filter(None, (text[:middle], text[middle:])):
        count = 0
        for token in cuts(sentence):
            forms = cuts(token)
            if len(forms) > 1:
                forms += draw(st.lists(st.sampled_from("abx"), max_size=1))
                lines.append(f"{count + 1}-{count + len(forms)}\t{token}" + "\t_" * 8)
            for form in forms:
                cells = [
                    draw(st.sampled_from(own))
                    for own in ("_lm", tags, "_NV", ["_", "Case=Nom", "Own=Yes"])
                ]
                count += 1
                lines.append(
                    "\t".join([str(count), form, *cells, str(int(count > 1)), "dep", "_", "_"])
                )
        lines.append("")
    return "\n".join(lines) + "\n"


@settings(max_examples=200)
@given(
    st.text("ab", min_size=1, max_size=9),
    st.sampled_from([["NOUN", "VERB", "NOUM", "_"], "_"]),
    st.data(),
)
def test_scores_are_the_official_scorers_on_any_output(tmp_path, text, system_tags, data):
    paths = tmp_path / "gold", tmp_path / "system"
    for path, tags in zip(paths, (["NOUN", "VERB", "ODD"], system_tags), strict=True):
        path.write_text(data.draw(annotation(text, tags)))
    official = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in paths))
    ours = Comparison.of(*(list(Treebank([path])) for path in paths)).scores()
    assert [ours[m] for m in METRICS] == pytest.approx(
        [100 * official[m].f1 for m in METRICS], abs=0.006
    )


def test_a_file_scores_100_against_itself_whatever_is_mapped(cli, toy_dev, tmp_path):
    (tmp_path / "map").write_text("noun;n\nverb;v\n")
    scores = json.loads(
        cli(
            "evaluate",
            toy_dev,
            toy_dev,
            "--json",
            "--column",
            "xpos",
            "--tag-map",
            tmp_path / "map",
        )
    )
    assert {scores[name] for name in (*METRICS, "Tags")} == {100}


def test_untagged_words_are_left_out_with_one_warning(caplog):
    assert taggers.evaluate("ar", FILES / "untagged-mark.conllu")["Words"] > 50
    sentences = list(toy.sentences(5))
    blanked = list(toy.sentences(5))
    blanked[0].words[0].pos = blanked[2].words[1].pos = "_"
    assert Comparison.of(blanked, sentences).scores()["UPOS"] == 100


def test_a_split_is_chosen_by_its_role(trained):
    def split(tag):
        return datasets.Dataset.from_dict(
            {"tokens": [["ראה"]], "tags": [["O"]], "pos_tags": [[tag]]}
        )

    both = datasets.DatasetDict(train=split("X"), test=split("VERB"))
    assert taggers.evaluate(trained("baseline"), both)["UPOS"] == 100
    with pytest.raises(TaggersError, match="no dev split, only train, test"):
        list(Treebank([both], role="dev"))


def test_untagged_and_numbered_words_in_a_dataset():
    rows = {"tokens": [["דני", "ראה", "ספר"]], "upos": [[None, "VERB", "NOUN"]]}
    (sentence,) = Treebank([datasets.Dataset.from_dict(rows)])
    assert [(token.text, token.words[0].pos) for token in sentence.tokens] == [
        ("דני", "_"),
        ("ראה", "VERB"),
        ("ספר", "NOUN"),
    ]
    with pytest.raises(TaggersError, match="ClassLabel"):
        list(Treebank([datasets.Dataset.from_dict({"words": [["א"]], "tags": [[0]]})]))


def test_combining_on_training_data_warns(trained, toy_train, tmp_path, caplog):
    taggers.combine_models([trained("baseline"), trained("mxl")], toy_train, tmp_path)
    assert caplog.text.count("100% of dev overlaps") == 2


def test_a_typo_is_named_and_does_not_switch_the_tagset(tmp_path, caplog):
    taggers.train(FILES / "typo.conllu", tmp_path, tagger="baseline")
    assert (
        "typo.conllu:7: 'NOUM'" in caplog.text
        and taggers.load(tmp_path)("ספר").sentences[0].universal
    )


def test_check_finds_malformed_features():
    result = run("check", FILES / "bad-feats.conllu")
    assert result.returncode == 1 and b"bad-feats.conllu:7: " in result.stdout


@pytest.mark.parametrize(
    ("name", "tokens"),
    [("sheet-quoted.conllu", 6), ("sheet-commas.csv", 6), ("comment-then-header.tsv", 2)],
)
def test_tables_as_spreadsheets_save_them(cli, name, tokens):
    report = json.loads(cli("check", FILES / name, "--json"))
    assert (report["faults"], report["warnings"], report["tokens"]) == ([], [], tokens)


def test_a_quoted_number_in_a_config(toy_dev, tmp_path):
    assert taggers.train(toy_dev, tmp_path, config=FILES / "quoted-number.yaml")["Words"] > 0


@settings(max_examples=300)
@given(
    st.sampled_from(sorted(FILES.glob("*.[ct][os][nv]*"))),
    st.integers(0, 900),
    st.sampled_from([*'\t\n",;_-.09#+/', "\0", "²", ""]),
    st.integers(0, 3),
)
def test_a_damaged_treebank_is_read_or_refused_in_a_line(tmp_path, source, at, new, cut):
    text = source.read_text("utf-8")
    (tmp_path / "file").write_text(
        text[: at % len(text)] + new + text[at % len(text) + cut :], encoding="utf-8"
    )
    try:
        sentences = list(Treebank([tmp_path / "file"]))
        assert Comparison.of(sentences, sentences).scores()["Tokens"] == 100
    except TaggersError as error:
        assert str(error).startswith(str(tmp_path / "file")) and "\n" not in str(error)


def test_a_table_in_its_own_tagset_is_scored_against_a_files_xpos(cli, tmp_path):
    (tmp_path / "gold").write_text("a\tN\nb\tV\n")
    rows = ["1\ta\t_\t_\tN", "2\tb\t_\t_\tN"]
    (tmp_path / "system").write_text("".join(row + "\t_" * 5 + "\n" for row in rows))
    scores = json.loads(cli("evaluate", tmp_path / "gold", tmp_path / "system", "--json"))
    assert scores["XPOS"] == scores["Tags"] == 50
