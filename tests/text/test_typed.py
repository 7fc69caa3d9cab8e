"""Other texts of each kind in tests/data/typed.jsonl."""

import textwrap

import pytest

import taggers
from taggers.text.glued import pieces
from tests.helpers import ROOT, assert_offsets, tags


@pytest.mark.parametrize(
    "parts",
    [
        *("אמר,|הלכנו", "בשנת|1990.|אחר", "قال:|مرحبا", "حدث...|ثم", "ב-1990,|היה", "Google.|היא"),
        *('אמר,|"אני', "הגשר|[1]", "מאבן.|[1][2]|הוא", "الجسر|¹", "מאבן.|(1)", "1990|[3]."),
        *("د.|أحمد", "א.ב.|יהושע", "5|دولارات", "عام|2020", "المدينة|القديمة", "שלום&nbsp;|עולם"),
        *(
            "ת.ז.",
            "בת.ז.",
            "אי.בי.אם",
            "ص.ب",
            "3.5",
            "1,250",
            "12:30",
            "4.3.1",
            "3.א",
            "12א",
            "ב1990",
        ),
        *("www.example.co.il/דף.חדש", "קובץ.pdf", "#יום1", "עובד/ת", "תלמיד.ה", "סעיף", "3(1)"),
    ],
)
def test_a_chunk_is_cut_where_a_reader_would_put_a_space(parts):
    assert pieces(parts.replace("|", "")) == parts.split("|")


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        (
            "ذهب إلى األمم المتحدة خالل اآلونة األخيرة.",
            "ذهب إلى الأمم المتحدة خلال الآونة الأخيرة.",
        ),
        ("قال &quot;مرحبا&quot; وخرج.", 'قال "مرحبا" وخرج.'),
        ("דרוש/ה מנהל/ת למשרד.", "דרוש מנהל למשרד."),
        ("وصل الع َربي أمس.", "وصل العربي أمس."),
        ("הוא קנה &#1505;פר חדש.", "הוא קנה ספר חדש."),
    ],
)
def test_damaged_text_gets_the_tags_and_lemmas_of_clean_text(auto, typed, clean):
    document = auto(typed)
    assert_offsets(document)
    assert [(w.pos, w.lemma) for w in document.words] == [
        (w.pos, w.lemma) for w in auto(clean).words
    ]


@pytest.mark.parametrize(
    "sentences",
    [
        ["צריך לקנות:", "\n• חלב", "\n• לחם"],
        ["רשימה", "\nא. חלב טרי", "\nב. לחם אחיד"],
        ["## عنوان", "\nوصل الوزير"],
        ["[5/4/23, 18:02:11] דנה: שלום", "\n[5/4/23, 18:02:40] יוסי: היי"],
        ["بني الجسر.(1)", " ثم هدم."],
        ["הוא גר בקומה\n3. ", "אחר כך עבר."],
        ["הוא נולד בשנת\n1990 בעיר\n- כך אמר - ליד הים."],
        ["قال – من يدري؟ – إنه سيعود."],
    ],
)
def test_where_sentences_start(auto, sentences):
    assert [s.text for s in auto("".join(sentences)).sentences] == [s.strip() for s in sentences]


@pytest.mark.parametrize("width", [25, 60])
@pytest.mark.parametrize("name", ["he", "ar"])
def test_wrapped_prose_tags_as_unwrapped(auto, name, width):
    text = " ".join((ROOT / f"data/{name}.txt").read_text("utf-8").split())
    wrapped = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
    assert [s.end for s in auto(wrapped).sentences] == [s.end for s in auto(text).sentences]
    assert tags(auto(wrapped)) == tags(auto(text))


def test_auto_follows_each_sentence_but_not_a_quotation(auto, he, ar):
    hebrew, arabic = 'הוא אמר "مرحبا بكم" והלך.', "وصل الوزير إلى بيروت."
    assert tags(auto(f"{hebrew} {arabic}")) == tags(he(hebrew)) + tags(ar(arabic))


def test_a_named_model_says_once_that_it_does_not_know_the_script(caplog):
    tagger = taggers.load("he")
    tagger("הוא אמר مرحبا והלך הביתה.")
    assert not caplog.records
    tagger("وصل الوزير إلى بيروت."), tagger("وقال إنه سعيد.")
    assert len(caplog.records) == 1 and "Arabic" in caplog.text


def test_each_line_can_be_a_paragraph(he):
    sentences = he("כותרת ראשית\nהילד הלך. הוא חזר.", input="paragraphs").sentences
    assert [(s.text, s.starts_paragraph) for s in sentences] == [
        ("כותרת ראשית", True),
        ("הילד הלך.", True),
        ("הוא חזר.", False),
    ]


@pytest.mark.parametrize("unit", [".", "(", "[1]", "א.", "1.", "&", "\n-"])
def test_a_long_run_of_signs_is_tagged_whole(auto, unit):
    assert_offsets(auto("שלום " + unit * 20_000))


@pytest.mark.parametrize("text", ["ספ \u05b0רו", "ל \u05b7בית", "אות \u05b8נו"])
def test_a_loose_diacritic_in_a_respelt_word_adds_no_word(he, text):
    tidy = he(f"הוא לקח {text.replace(' ', '')} אתמול")
    loose = he(f"הוא לקח {text} אתמול")
    assert [word.pos for word in loose.words] == [word.pos for word in tidy.words]


@pytest.mark.parametrize("unit", [".", "(", ")", "!?", "&nbsp;"])
def test_a_very_long_run_of_marks_stays_one_chunk(unit):
    assert pieces(unit * 100_000) == [unit * 100_000]
