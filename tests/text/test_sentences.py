import pytest

from tests.helpers import analysed


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ('ד"ר א. ב. כהן הגיע לישיבה. הוא ישב.', 2),
        ("פרופ. לוי וי. כהן כתבו ספר.", 1),
        ('הוא אמר: "אני בא." היא חיכתה.', 2),
        ("1. פתיחת הישיבה נדחתה.", 1),
        ("הוא נולד בשנת 1990. אחיו נולד אחריו.", 2),
        ("איזה יופי! 😀 נתראה מחר.", 2),
        ("כותרת בלי נקודה\n\nפסקה חדשה", 2),
        ("قال د. أحمد إن الوضع جيد. وأضاف أ.د. علي أنه يوافق.", 2),
        ("ولد عام 1950 م. ثم انتقل إلى مصر.", 2),
        ("وصل الوزير . وقال إنه سعيد .", 2),
        ('قال " نعم . " ثم خرج .', 2),
        ("زار شركة Apple Inc. في العام الماضي.", 1),
    ],
)
def test_sentences_end_where_a_reader_ends_them(auto, text, count):
    assert len(auto(text).sentences) == count


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", " \n  "])
def test_hard_wrapped_lines_tag_as_unwrapped(he, newline):
    text = "הילדים הלכו לבית הספר בבוקר. הם חזרו בערב."
    wrapped = he(text.replace(" ", newline))
    assert analysed(wrapped) == analysed(he(text))
    assert len(wrapped.sentences) == 2
