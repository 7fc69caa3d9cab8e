import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taggers import TaggersError
from taggers.formats.dictionary import read_dictionary, read_entries, write_entries
from taggers.morphology.dictionary import Dictionary, Entry, check_of, key_of
from taggers.runtime.dictionary_hints import DictionaryHints, Substrings

ENTRIES = [
    Entry("ال+"),
    Entry("+ها"),
    Entry("كتب", "كَتَب", "VERB", "Aspect=Perf", "ك.ت.ب"),
    Entry("كتب", "كِتَاب", "NOUN", "Number=Plur", "ك.ت.ب"),
    Entry("كتب", "كَتب", "NOUN", "Number=Sing"),
    Entry("أمل", "أَمَل", "NOUN"),
    Entry("آمل", "آمِل", "NOUN"),
    Entry("مدرست+", "مَدرَسَة", "NOUN"),
]
DICTIONARY = Dictionary.of(ENTRIES)


@pytest.mark.parametrize(
    ("form", "tag", "feats", "lemma"),
    [
        ("كتب", "VERB", None, "كَتَب"),
        ("كتب", "NOUN", None, "كِتَاب"),
        ("كتب", "NOUN", "Case=Nom|Number=Sing", "كَتب"),
        ("الكتب", "ADJ", None, "كِتَاب"),
        ("آمل", "NOUN", None, "آمِل"),
        ("امل", "NOUN", None, "أَمَل"),
        ("كتب", "ADP", None, None),
        ("قلم", "NOUN", None, None),
    ],
)
def test_the_entry_that_fits_best_gives_the_lemma(form, tag, feats, lemma):
    assert DICTIONARY.lemma(form, tag, feats) == lemma


def test_a_root_belongs_to_a_lemma_and_its_tag():
    assert DICTIONARY.root("كِتَاب", "NOUN") == "ك.ت.ب"
    assert DICTIONARY.root("كِتَاب", "PROPN") is DICTIONARY.root("أَمَل", "NOUN") is None


def test_a_file_holds_the_entries_and_a_bad_line_is_named(tmp_path):
    path = tmp_path / "dictionary.tsv"
    path.write_text(write_entries(ENTRIES), encoding="utf-8")
    assert list(read_entries(path)) == ENTRIES
    path.write_text("كتب\tكتاب\tNOUN\nقلم قلم NOUN\n", encoding="utf-8")
    with pytest.raises(TaggersError, match=r"dictionary.tsv:2: .* tabs"):
        read_dictionary(path)


def test_a_header_names_the_columns(tmp_path):
    path = tmp_path / "dictionary.tsv"
    path.write_text("Root\tnote\tTag\tlemma\tword\nك.ت.ب\tx\tNOUN\tكتاب\tكتب\n", encoding="utf-8")
    assert list(read_entries(path)) == [Entry("كتب", "كتاب", "NOUN", "", "ك.ت.ب")]


def end_to_end(spellings):
    codes = np.array([ord(letter) for letter in "".join(spellings)])
    return codes, np.array([len(spelling) for spelling in spellings])


@given(st.lists(st.text("اأبךכa😀", min_size=1, max_size=6), min_size=1, max_size=4))
def test_running_sums_give_the_key_of_every_span(spellings):
    substrings = Substrings(*end_to_end(spellings))
    text, first = "".join(spellings), len("".join(spellings[:-1]))
    spans = [(a, b) for a in range(first, len(text)) for b in range(a + 1, len(text) + 1)]
    starts, ends = np.array(spans).T
    assert substrings.keys(starts, ends).tolist() == [key_of(text[a:b]) for a, b in spans]
    assert substrings.checks(starts, ends).tolist() == [check_of(text[a:b]) for a, b in spans]


def test_hints_fall_where_a_listed_stem_starts():
    hints = DictionaryHints(DICTIONARY).keys(*end_to_end(["وكتب", "قلم", "مدرستها", "مدرست"]))
    assert np.argwhere(hints).tolist() == [[1, 0], [1, 1], [7, 2]]
