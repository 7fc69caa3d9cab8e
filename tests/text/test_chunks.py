import re
import sys

from hypothesis import given
from hypothesis import strategies as st

from taggers.text import chunks
from taggers.text.encoding import lines_of

TEXT = st.text("ab \n\r\u200f", max_size=40)


def cut(text, size):
    return [text[at : at + size] for at in range(0, len(text), size)]


@given(TEXT, st.integers(1, 9), st.booleans())
def test_windows_do_not_depend_on_how_text_arrives(text, size, by_line):
    assert list(chunks.windows(cut(text, size), by_line)) == list(chunks.windows([text], by_line))


@given(TEXT, st.integers(1, 9))
def test_lines_do_not_depend_on_how_text_arrives(text, size):
    assert list(lines_of(cut(text, size))) == text.splitlines()


@given(TEXT, st.integers(1, 9), st.booleans())
def test_runs_are_whole_paragraphs(text, size, by_line):
    runs = list(chunks.paragraph_runs(cut(text, 7), by_line, size))
    assert "".join(runs) == text
    apart = [window.chunks for run in runs for window in chunks.windows([run], by_line)]
    assert apart == [window.chunks for window in chunks.windows([text], by_line)]


def test_a_long_paragraph_is_tagged_once_with_context_on_both_sides():
    words = [f"w{number}" for number in range(1000)]
    found = list(chunks.windows([" ".join(words)]))
    assert [chunk for w in found for chunk in w.chunks[w.first : w.last]] == words
    assert all(w.first == chunks.MARGIN for w in found[1:])
    assert max(len(w.chunks) for w in found) <= chunks.WINDOW + 2 * chunks.MARGIN


def test_every_space_in_unicode_parts_chunks():
    spaces = re.findall(r"\s", "".join(map(chr, range(sys.maxunicode + 1))))
    assert chunks.split_chunks("a".join(["", *spaces, ""]))[0] == ["a"] * (len(spaces) + 1)
