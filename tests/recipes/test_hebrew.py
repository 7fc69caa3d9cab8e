"""How the Hebrew recipes prepare their treebanks and lexicons."""

import shutil
from collections import Counter

import pytest

from recipes.corpus import sentence
from recipes.hebrew.conventions import Convention, inflected_prepositions
from recipes.hebrew.labelling import Checker
from recipes.hebrew.lexicon import Form, Lexeme, Lexicon
from recipes.hebrew.spelling import plene
from recipes.hebrew.treebanks import agreeing, updated_htb
from taggers import Document, Word
from taggers.morphology.dictionary import Dictionary, Entry

DICTIONARY = Dictionary.of([Entry("כתב", "כתב", "VERB", root="כ.ת.ב")])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (("יש", "יש", "VERB", "HebExistential=True"), ("יש", "VERB", "HebExistential=Yes", None)),
        (("הוא", "הוא", "AUX", "Person=3|VerbType=Cop"), ("הוא", "PRON", "Person=3", None)),
        (("אפשר", "אפשר", "AUX", "HebSource=X|VerbType=Mod"), ("אפשר", "ADV", None, None)),
        (("כתבה", "כתב", "VERB", "_"), ("כתב", "VERB", None, "כ.ת.ב")),
        (("הזמינה", "הזמינ", "VERB", "_"), ("הזמין", "VERB", None, None)),
        (("חצי", "חץ", "NOUN", "Number=Plur"), ("חצי", "NOUN", "Number=Sing", None)),
        (('ח"כ', "חyyQUOTכ", "NOUN", "_"), ('ח"כ', "NOUN", None, None)),
    ],
)
def test_htb_is_brought_up_to_date(given, expected):
    form, lemma, tag, feats = given
    row = "\t".join(["1", form, lemma, tag, tag, feats, *"____"])
    [word] = updated_htb(Document.from_conllu(row).sentences[0], DICTIONARY).words
    assert (word.lemma, word.pos, word.feats, word.root) == expected


def test_a_restored_pronoun_agrees_with_its_suffix():
    pronoun = agreeing(Word("_הוא", "PRON", feats="Gender=Masc|Number=Sing|Person=3"), "שלכן")
    assert pronoun.form == "_אתן"
    assert pronoun.feats == "Gender=Fem|Number=Plur|Person=2|PronType=Prs"


@pytest.mark.skipif(not shutil.which("hspell"), reason="hspell is not installed")
@pytest.mark.parametrize(
    ("teacher", "checked"),
    [
        ("אל/ADP תדאג/VERB", "ADV VERB"),
        ("אל/ADP חוף/NOUN", "ADP NOUN"),
        ("זה/PRON הכל/NOUN", "PRON NOUN"),
        ("את/ADP לא/ADV", "PRON ADV"),
        ("את/ADP זה/PRON", "ADP PRON"),
        ("פתח/NOUN את/ADP", "VERB ADP"),
    ],
)
def test_grammar_overrules_a_teacher(teacher, checked):
    lexicon = Lexicon([Lexeme("פתח", "VERB", "", [Form("פתח", "Mood=Imp")])], Counter())
    words = [Word(*pair.split("/")) for pair in teacher.split()]
    source = sentence((word.form, [word], False) for word in words)
    [result] = Checker(
        lexicon, Convention([]), [sentence([("הכל", [Word("הכל", "NOUN")], False)])]
    ).checked([source])
    assert [word.pos for word in result.words] == checked.split()


def test_prepositions_inflect_irregularly():
    forms = {inflected.text for inflected in inflected_prepositions()}
    assert {"איתך", "ממני", "כמוהו", "אתכם", "עלייך", "שלהן", "בינינו"} <= forms
    assert not {"ממי", "שלם", "כמוי"} & forms


@pytest.mark.parametrize(
    ("pointed", "typed"),
    [("שֻׁלְחָן", "שולחן"), ("דִּבֵּר", "דיבר"), ("תִּקְוָה", "תקווה"), ("בַּיִת", "בית")],
)
def test_pointed_words_get_their_full_spelling(pointed, typed):
    assert plene(pointed) == typed
