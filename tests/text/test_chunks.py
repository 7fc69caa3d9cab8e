import re
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taggers.text import chunks, glued, windows
from taggers.text.encoding import lines_of, lines_with_ends

TEXT = st.text("אبa1-. \n\r\u200f\u064b", max_size=40)
MODES = st.sampled_from(["text", "lines"])
GLUE = st.lists(
    st.sampled_from([*"אבםاةل1.,?[]()¹\"'- \u064b\u05b8", "שלום", "ال", "&nbsp;", "www."]),
    max_size=12,
).map("".join)


def cut(text, size):
    return [text[at : at + size] for at in range(0, len(text), size)]


@given(TEXT, st.integers(1, 9), MODES)
def test_windows_do_not_depend_on_how_text_arrives(text, size, mode):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(windows, "_PIECE", 8)
        found = list(windows.windows(cut(text, size), mode, "Hebrew"))
        assert found == list(windows.windows([text], mode, "Hebrew"))
    rebuilt = (c + gap for w in found for c, gap in zip(w.chunks, w.gaps, strict=True))
    assert not found or found[0].indent + "".join(rebuilt) == text


@given(TEXT, st.integers(1, 9))
def test_lines_do_not_depend_on_how_text_arrives(text, size):
    assert list(lines_of(cut(text, size))) == text.splitlines()
    assert list(lines_with_ends(cut(text, size))) == text.splitlines(keepends=True)


@given(TEXT, st.integers(1, 9), MODES)
def test_runs_are_whole_paragraphs(text, size, mode):
    runs = list(windows.paragraph_runs(cut(text, 7), mode, size))
    assert "".join(runs) == text
    apart = [(w.chunks, w.gaps) for run in runs for w in windows.windows([run], mode)]
    assert apart == [(w.chunks, w.gaps) for w in windows.windows([text], mode)]


@given(GLUE)
def test_the_quick_look_finds_every_chunk_that_a_rule_cuts(text):
    for chunk in text.split():
        assert glued.split_run(chunk)[0] == glued.pieces(chunk)


def test_a_long_paragraph_is_tagged_once_with_context_on_both_sides():
    words = [f"w{number}" for number in range(1000)]
    found = list(windows.windows([" ".join(words)]))
    assert [chunk for w in found for chunk in w.chunks[w.first : w.last]] == words
    assert all(w.first == windows.MARGIN for w in found[1:])
    assert max(len(w.chunks) for w in found) <= windows.WINDOW + 2 * windows.MARGIN


def test_every_space_in_unicode_separates_chunks():
    spaces = re.findall(r"\s", "".join(map(chr, range(sys.maxunicode + 1))))
    assert chunks.split_chunks("a".join(["", *spaces, ""]))[0] == ["a"] * (len(spaces) + 1)
