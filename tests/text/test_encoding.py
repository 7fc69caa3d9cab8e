import io
import lzma

import pytest

from taggers import TaggersError
from taggers.text.encoding import BLOCK, decode

HEBREW = "הילד הלך לבית. אמו חיכתה לו."
ARABIC = "وصل الوزير إلى بيروت. وقال إنه سعيد."
WIDE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


def read(data, encoding=None):
    return "".join(decode(io.BytesIO(data), "file", encoding))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(HEBREW, e) for e in [*WIDE, "cp1255", "iso-8859-8"]]
    + [(ARABIC, e) for e in [*WIDE, "cp1256", "iso-8859-6"]],
)
def test_two_sentences_are_enough(text, encoding):
    assert read(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("name", "encodings"),
    [("he_news", ["cp1255", "iso-8859-8"]), ("ar_news", ["cp1256", "iso-8859-6"])],
)
def test_pairs_of_real_sentences_are_detected(shared, name, encodings):
    lines = lzma.decompress((shared / "raw" / f"{name}.txt.xz").read_bytes()).decode().splitlines()
    for encoding in encodings:
        for first, second in zip(lines[:600:2], lines[1:600:2], strict=True):
            data = f"{first} {second}".encode(encoding, "ignore")
            assert read(data) == data.decode(encoding)


def test_the_first_letter_may_come_late():
    text = "x " * BLOCK + HEBREW
    assert read(text.encode("cp1255")) == text


def test_an_ambiguous_file_asks_for_the_encoding():
    with pytest.raises(TaggersError, match="file:1: .*--encoding"):
        read("הו".encode("cp1255"))
    assert read("הו".encode("cp1255"), "cp1255") == "הו"


def test_damaged_utf8_is_reported_by_line():
    with pytest.raises(TaggersError, match="file:2: not valid utf-8"):
        read(f"{HEBREW}\n".encode() + b"\xff" + HEBREW.encode())


@pytest.mark.parametrize(
    ("data", "kind"),
    [(b"%PDF-1.7 ...", "PDF"), (b"PK\x03\x04word/", "Word"), (bytes(range(256)) * 4, "binary")],
)
def test_binary_files_are_refused_by_name(data, kind):
    with pytest.raises(TaggersError, match=f"file: .*{kind}"):
        read(data)
