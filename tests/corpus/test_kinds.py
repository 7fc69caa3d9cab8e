"""The same texts, in every kind of file."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import taggers
from tests.helpers import ROOT, run

FILES = ROOT / "tests/data/files"
TEXTS = ['הילדים הלכו, והמורה אמר "שלום".', "وصل الوزير إلى بيروت؛ ثم غادر.", 'הוא שירת בצה"ל.']
PLAIN = "\n\n".join(TEXTS)


def delimited(rows, **options):
    csv.writer(text := io.StringIO(), **options).writerows(rows)
    return text.getvalue()


def zipped(members):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


def parquet(columns):
    pq.write_table(pa.table(columns), data := io.BytesIO())
    return data.getvalue()


ROWS = [["id", "text"], *enumerate(TEXTS)]
WORD = "".join(
    f"<w:p><w:r><w:t>{t[:4]}</w:t></w:r><w:r><w:t>{t[4:]}</w:t></w:r></w:p>" for t in TEXTS
)
KINDS = {
    "a.txt.gz": gzip.compress(PLAIN.encode()),
    "a.bz2": bz2.compress(PLAIN.encode("utf-16")),
    "a.csv.xz": lzma.compress(delimited(ROWS).encode()),
    "a.zip": zipped({"b/2.txt": TEXTS[1], "c.txt": TEXTS[2], "a.txt": TEXTS[0], "__MACOSX/a": "x"}),
    "a.jsonl": "\n".join(json.dumps({"body": text}) for text in TEXTS),
    "no-suffix": "\n".join(json.dumps({"text": text}) for text in TEXTS),
    "array.json": json.dumps([{"text": text} for text in TEXTS], indent=2),
    "title.csv": delimited(
        [["My posts", ""], ["", ""], ["מספר", "תוכן"], *ROWS[1:]], delimiter=";"
    ),
    "sep.csv": "sep=|\n" + delimited(ROWS, delimiter="|", quoting=csv.QUOTE_ALL),
    "broken-lines.csv": delimited([ROWS[0], *((n, t.replace(" ", "\n", 1)) for n, t in ROWS[1:])]),
    "unquoted.tsv": "".join(f"{number}\t{text}\n" for number, text in ROWS),
    "no-header.csv": delimited(ROWS[1:]),
    "one-column.csv": "\n".join(["Text", *TEXTS]),
    "a.xlsx": workbook([["A title"], [], *ROWS]),
    "a.parquet": parquet({"n": [1, 2, 3], "text": TEXTS}),
    "a.docx": zipped(
        {"word/document.xml": f'<w:document xmlns:w="w"><w:body>{WORD}</w:body></w:document>'}
    ),
    "a.html": "<title>x</title><style>p {}</style>"
    + "".join(f"<p><b>{t[:2]}</b>{t[2:]}" for t in TEXTS),
    "a.vtt": "WEBVTT\n\nNOTE x\n\n"
    + "".join(f"cue\n00:01.000 --> 00:02.000\n<v A>{t}\n\n" for t in TEXTS),
    "a.srt": "".join(f"1\r\n00:00:01,000 --> 00:00:02,000\r\n<i>{t}</i>\r\n\r\n" for t in TEXTS),
}


def write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_file_gives_the_same_words(cli, tmp_path, name):
    expected = cli("tag", write(tmp_path / "plain.txt", PLAIN), "--format", "slash")
    assert cli("tag", write(tmp_path / name, KINDS[name]), "--format", "slash") == expected


@pytest.mark.parametrize(
    "name", ["posts.jsonl", "posts.csv", "film.srt", "he2.txt.gz", "essay.docx", "posts.xlsx"]
)
def test_real_files_give_their_text_alone(name):
    text = " ".join(source.text for source in taggers.read_corpus(FILES / name))
    assert text.strip() and not set(text) & set("{<>12346789u")


def test_an_explicit_input_wins(cli):
    assert "user1" in cli("tag", FILES / "posts.csv", "--input", "text", "--format", "segments")


def test_a_folder_is_read_in_order_and_names_what_it_skips(tmp_path):
    contents = {
        "b.txt": "שני",
        "a/z.txt": "ראשון",
        ".hidden": "סוד",
        "c.pdf": "%PDF-1.4",
        "d.bin": bytes(range(32)),
    }
    for name, content in contents.items():
        write(tmp_path / name, content)
    result = run("tag", tmp_path, "--format", "jsonl")
    rows = [json.loads(line) for line in result.stdout.splitlines()]
    assert [(row["text"], row["source"]) for row in rows] == [
        ("ראשון", str(tmp_path / "a/z.txt")),
        ("שני", str(tmp_path / "b.txt")),
    ]
    assert result.returncode == 0 and b"pdftotext" in result.stderr and b"read: 2" in result.stderr


def test_the_field_is_asked_for_when_it_is_not_clear(cli, tmp_path):
    path = write(tmp_path / "a.csv", "title,body\nשלום,ספר\n")
    assert "only title, body; name the one to tag with --field" in cli("tag", path, fails=True)
    assert cli("tag", path, "--field", "body", "--format", "segments") == "ספר\n"


@pytest.mark.parametrize("workers", [[], ["--workers", 2]])
def test_empty_and_bad_records_keep_their_places(tmp_path, workers):
    lines = [
        b'{"text": "a"}',
        b'{"text": null}',
        b"{oops",
        b'{"text": "\xff"}',
        '{"text": "ספר ספר"}'.encode(),
    ]
    result = run(
        "tag",
        write(tmp_path / "a.jsonl", b"\n".join(lines)),
        "--format",
        "records",
        "-o",
        tmp_path / "out",
        *workers,
    )
    rows = map(json.loads, (tmp_path / "out").read_bytes().splitlines())
    assert [row["segments"] for row in rows] == ["a", "", "", "", "ספר ספר"]
    assert result.returncode == 1 and b"a.jsonl:3: " in result.stderr.splitlines()[-1]
    assert result.stderr.count(b"no text") == 1


def test_unsplit_tokens_given_as_words_are_noticed(tmp_path):
    rows = (f"{n}\t{form}" + "\t_" * 8 + "\n" for n, form in enumerate(["הילד", "הלך", "לבית"], 1))
    result = run("tag", write(tmp_path / "a", "".join(rows)), "--input", "conllu")
    assert result.returncode == 0 and b"--input tokens" in result.stderr
