import csv
import gzip
import io
import json
import shutil
import subprocess

import openpyxl
import pyarrow.parquet as pq
import pytest

from taggers.corpus import tables
from taggers.formats.treebank import Treebank
from tests.helpers import ROOT, analysed

POSTS = ROOT / "data/posts.csv"
AWKWARD = "הוא כתב =1+1 ב-12:30 , 007 - +972 @דנה ו-TRUE ' 1/2 של 3.10 לבית."


@pytest.fixture
def file(tmp_path):
    def write(text, name="input.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def rows_of(path):
    if path.suffix == ".parquet":
        return pq.read_table(path).to_pylist()
    if path.suffix == ".xlsx":
        names, *cells = openpyxl.load_workbook(path).active.iter_rows()
        assert not any(cell.data_type == "f" for row in cells for cell in row)
        return [{n.value: cell.value for n, cell in zip(names, row, strict=True)} for row in cells]
    data = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_every_form_of_a_noun_gives_one_term(cli, file, ar):
    text = "قرأت الكتاب، ثم كتبت مقدمة للكتاب عن كتابه."
    terms = cli("tag", file(text), "--format", "lemmas", "--pos", "noun").split()
    assert terms.count("كتاب") == 3 and terms == ar(text).lemmas(["NOUN"])
    assert (
        cli("tag", file("قرأت الكتاب في بيروت."), "--format", "roots") == "ق.ر.أ ك.ت.ب في بيروت\n"
    )
    assert "no tag NOUM" in cli(
        "tag", file(text), "--format", "lemmas", "--pos", "NOUM", fails=True
    )


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "xlsx", "parquet"])
def test_records_keep_every_column_and_no_cell_is_a_formula(cli, file, tmp_path, suffix):
    source = file("note,text,lemmas\n=1+1,הילדים הלכו.,mine\nb,,\n", "in.csv")
    cli("tag", source, "--format", "records", "-o", tmp_path / f"out.{suffix}")
    first, second = rows_of(tmp_path / f"out.{suffix}")
    assert list(first) == ["note", "text", "lemmas", "taggers_lemmas", "tags", "segments"]
    assert list(first.values())[1:] == [
        "הילדים הלכו.",
        "mine",
        "ה ילד הלך",
        "DET NOUN VERB PUNCT",
        "ה ילדים הלכו .",
    ]
    assert first["note"] == ("'=1+1" if "csv" in suffix else "=1+1")
    assert second["note"] == "b" and not second["tags"]


def test_excels_limits_are_named(cli, file, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "EXCEL_ROWS", 3)
    monkeypatch.setattr(tables, "EXCEL_CELL", 30)
    monkeypatch.setattr(tables.log, "warning", lambda message, *_: warnings.append(message))
    warnings = []
    cli("tag", POSTS, "--format", "records", "-o", tmp_path / "out.xlsx")
    assert [sheet.max_row for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")] == [3, 3]
    assert len(warnings) == 2


def test_a_frequency_list(cli, file, tmp_path):
    source = file("text\nהילד קרא ספר.\nהילדים ראו ילד.\n", "in.csv")
    cli("count", source, "--pos", "NOUN", "-o", tmp_path / "out.parquet")
    assert rows_of(tmp_path / "out.parquet") == [
        {"lemma": "ילד", "count": 3, "per_million": 375000.0, "documents": 2},
        {"lemma": "ספר", "count": 1, "per_million": 125000.0, "documents": 1},
    ]
    assert cli("count", source, "--top", 1).splitlines()[1].split() == ["3", "375000.0", "2", "ילד"]


def test_the_table_fits_the_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = cli("tag", ROOT / "data/he.txt", "--format", "table").splitlines()
    assert max(map(len, lines)) <= 80


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("resaved", [None, "csv", "xlsx"])
def test_a_sheet_reads_back_as_it_was_written(cli, he, file, tmp_path, suffix, resaved):
    path = tmp_path / f"sheet.{suffix}"
    cli("tag", file(AWKWARD), "-o", path)
    if resaved:
        if not shutil.which("soffice"):
            pytest.skip("LibreOffice is not installed")
        kind = "csv:Text - txt - csv (StarCalc):59,34,76" if resaved == "csv" else "xlsx"
        profile = f"-env:UserInstallation={(tmp_path.parent / 'office').as_uri()}"
        reading = ["--infilter=CSV:44,34,76"] if suffix == "csv" else []
        command = [
            "soffice",
            profile,
            "--headless",
            *reading,
            "--convert-to",
            kind,
            "--outdir",
            tmp_path / "saved",
            path,
        ]
        subprocess.run(command, check=True, capture_output=True)
        path = tmp_path / f"saved/sheet.{resaved}"
    (sentence,) = Treebank([path])
    expected = he(AWKWARD)
    assert sentence.text == AWKWARD and analysed(sentence) == analysed(expected)
    assert [(w.lemma, w.feats) for w in sentence.words] == [
        (w.lemma, w.feats) for w in expected.words
    ]


def test_rows_can_be_added_removed_and_blanked(file):
    rows = [
        "sentence,token,text,word,tag",
        "1,1,הלך,לך,verb",
        ",,,ל,ADP",
        "1,2,לבית,בית,NOUN",
        "1,3,ספרו,ספר,NOUN",
        ",,,ו,PRON",
        "1,4,מחר,מחר,",
    ]
    (sentence,) = Treebank([file("\n".join(rows), "sheet.csv")])
    assert analysed(sentence) == [
        [("הלך", "VERB")],
        [("ל", "ADP"), ("בית", "NOUN")],
        [("ספר", "NOUN"), ("ו", "PRON")],
        [("מחר", "_")],
    ]


def test_select_takes_doubtful_sentences_and_no_repeats(cli, file):
    easy, hard = "הוא לא היה שם.", "הבלגניסט שלומפר התקמבן בשמוליק."
    source = file("\n\n".join([easy, hard, hard, hard + " כן", "זה לא מה שהיא אמרה."]))

    def chosen(count):
        return [
            json.loads(line)["text"]
            for line in cli("select", source, "-n", count, "--format", "jsonl").splitlines()
        ]

    assert chosen(1) == [hard] and chosen(9).count(hard) == 1 and easy in chosen(9)
