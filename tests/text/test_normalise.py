import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from taggers.text import letters
from taggers.text.buckwalter import from_buckwalter, to_buckwalter
from taggers.text.letters import fold
from taggers.text.normalise import NAME, Normaliser
from tests.helpers import tags

HEBREW, ARABIC = Normaliser("Hebrew"), Normaliser("Arabic")


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("בְּרֵאשִׁ֖ית", "בראשית"),
        ("\ufb2aלום", "שלום"),
        ("של\u00adום\u200f", "שלום"),
        ("תקװה", "תקווה"),
        ("צה''ל", 'צה"ל'),
        ("צה׳׳ל", 'צה"ל'),
        ("צה”ל", 'צה"ל'),
        ("ג’ורג`", "גורג"),
        ("פרופ׳", "פרופ"),
        ("'שלום'", '"שלום"'),
        ("ה'ילד'", 'ה"ילד"'),
        ("בית–ספר", "בית-ספר"),
        ("מאוווווד", "מאוד"),
        ("מממשלה", "מממשלה"),
        ("ב-12:30.", "ב-0."),
        ("1990-1995", "0-0"),
        ("(iPhone)", f"({NAME})"),
        ("مرحبا", NAME),
    ],
)
def test_hebrew_spellings(typed, plain):
    assert HEBREW(typed).text == plain


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("ﻷن", "لأن"),
        ("ﷲ", "الله"),
        ("ا\u064e\u0654كل", "أكل"),
        ("رئ\u0640\u0640يس", "رئيس"),
        ("ٱلكتاب", "الكتاب"),
        ("۱۲٫۵٪", "0%"),
        ("ــ", "-"),
        ("2003ـ2004", "0-0"),
        ("لـ", "ل"),
        ("طووول", "طول"),
        ("لماذا؟؟؟؟؟", "لماذا?"),
    ],
)
def test_arabic_spellings(typed, plain):
    assert ARABIC(typed).text == plain


@pytest.mark.parametrize(
    ("whole", "tag"),
    [
        ("www.example.co.il/a_(b)", "SYM"),
        ("example.org", "SYM"),
        ("https://example.org/ויקי/דף", "SYM"),
        ("first.last+tag@example.org", "SYM"),
        ("@user_12", "PROPN"),
        ("#תל_אביב", "X"),
        ("🇮🇱", "SYM"),
        ("1️⃣", "SYM"),
        ("₪", "SYM"),
        ("…", "PUNCT"),
        ("23:59", "NUM"),
        ("1,250.75", "NUM"),
        ("Node.js", "SYM"),
    ],
)
def test_special_tokens_stay_whole_among_punctuation(he, whole, tag):
    document = he(f"הוא כתב ({whole}), וגם {whole}.")
    assert [token.words[0].pos for token in document.tokens if token.text == whole] == [tag, tag]


@given(st.text(st.characters(exclude_categories=["Z", "Cc", "Cs"]), min_size=1, max_size=12))
def test_offsets_cover_the_chunk_in_order(chunk):
    spelling = ARABIC(chunk)
    if spelling.text:
        assert len(spelling.offsets) == len(spelling.text) + 1
        assert list(spelling.offsets) == sorted(spelling.offsets)
        assert (spelling.offsets[0], spelling.offsets[-1]) == (0, len(chunk))


@given(st.text('אבמו"().,-', min_size=1, max_size=8))
def test_the_shortcut_for_plain_chunks_changes_nothing(chunk):
    short, full = HEBREW(chunk), HEBREW._normalise(chunk)
    assert (short.text, list(short.offsets), short.ending) == (
        full.text,
        list(full.offsets),
        full.ending,
    )
    assert fold(chunk + "\u200f")[0] == fold(chunk)[0]


@pytest.mark.parametrize(
    ("name", "marks"),
    [
        ("ar_diacritised", "[\u064b-\u0652\u0670]"),
        ("he_pointed", "[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7]"),
    ],
)
def test_vowelled_text_gets_the_tags_of_plain_text(shared, auto, name, marks):
    text = (shared / "raw" / f"{name}.txt").read_text("utf-8")
    assert tags(auto(text)) == tags(auto(re.sub(marks, "", text)))


def test_buckwalter_round_trips():
    assert to_buckwalter("وبكتاباتهم") == "wbktAbAthm"
    assert from_buckwalter(to_buckwalter("ذَهَبَ إلى شيء")) == "ذَهَبَ إلى شيء"


@given(st.text("אבשובلوي\u05b0\u05bc\u05c1\u064e\u0651\u0654\u06403.״", min_size=1, max_size=8))
def test_folding_has_one_result_by_any_path(chunk):
    (text, cuts), (expected, expected_cuts) = fold(chunk), letters._fold_clusters(chunk)
    assert (text, list(cuts)) == (expected, list(expected_cuts))


@given(st.text('אבبتالأab(")-,.:;?!،', min_size=1, max_size=7), st.sampled_from([HEBREW, ARABIC]))
def test_a_plain_chunk_is_one_that_normalising_leaves_alone(chunk, normaliser):
    class Thorough(Normaliser):
        def plain(self, chunk):
            return ""

    found, expected = normaliser(chunk), Thorough(normaliser.script)(chunk)
    assert found._replace(offsets=list(found.offsets)) == expected._replace(
        offsets=list(expected.offsets)
    )
