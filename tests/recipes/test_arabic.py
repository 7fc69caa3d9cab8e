"""How the recipe of `ar` prepares PADT."""

from collections import Counter

import pytest

from recipes.arabic import padt
from recipes.arabic.analyser import Analyser
from recipes.arabic.camel import Form
from recipes.arabic.labelling import LIKELY
from taggers import Document


def prepared(*rows):
    """Each row is an ID, a form, a lemma, a tag and MISC."""
    cells = (row.split() for row in rows)
    lines = ["\t".join([*row[:4], *"_____", row[4]]) for row in cells]
    analyser = Analyser([Form("في", "فِي", "ADP"), Form("لندن", "لندن", "PROPN")], dialect=False)
    analyser.learn({"في": 5, "لندن": 5}, Counter())
    return padt.prepared(Document.from_conllu("\n".join(lines)).sentences[0], analyser).words


def test_a_name_is_a_proper_noun_and_its_own_lemma():
    [name] = prepared("1 ستيفن ستِيفِن X Name=Foreign")
    assert (name.pos, name.lemma, name.feats, name.root) == ("PROPN", "ستيفن", None, None)


def test_an_unanalysed_word_is_not_x_and_loses_its_clitics():
    words = prepared("1 ولندن _ X Unanalysed=Yes", "2 في _ X Unanalysed=Yes")
    assert [word.form for word in words] == ["و", "لندن", "في"]
    assert "PROPN" in words[1].pos and words[2].pos == "ADP"


def test_an_unlisted_name_that_may_have_a_clitic_is_left_open():
    plain, doubtful = prepared("1 شلبي _ X Unanalysed=Yes", "2 بشلبي _ X Unanalysed=Yes")
    assert (plain.pos, doubtful.pos) == ("PROPN", "ADP|PROPN")


def test_a_rare_verb_does_not_take_a_common_word():
    forms = [Form("صدى", "صَدًى", "NOUN"), Form("صدى", "صَدَّى", "VERB"), Form("أين", "أين", "DET")]
    analyser = Analyser([*forms, Form("أين", "أَيَّن", "VERB")], dialect=False)
    analyser.learn({"صدى": 500, "الصدى": 30, "أين": 500}, Counter())
    assert [reading.tags for reading in analyser.weighed("صدى", LIKELY)] == [("NOUN",)]
    assert [reading.tags for reading in analyser.weighed("وأين", 0)] == [("CCONJ", "DET")]


def test_a_foreign_word_stays_x():
    assert [word.pos for word in prepared("1 BBC _ X Unanalysed=Yes")] == ["X"]


def test_no_word_gains_a_mark_and_only_content_words_have_roots():
    words = prepared(
        "1-2 وهذا _ _ _",
        "1 و وَ CCONJ Root=w",
        "2 هٰذا هٰذَا DET Root=h_d_y",
        "3 كتاب كِتَاب NOUN Root=k_t_b",
    )
    assert [(w.form, w.root) for w in words] == [("و", None), ("هذا", None), ("كتاب", "ك.ت.ب")]


@pytest.mark.parametrize(
    ("arabtex", "root"),
    [("'__h__d", "أ.خ.ذ"), ("^s_r_.t", "ش.ر.ط"), ("z_l_z_l", "ز.ل.ز.ل"), ("dUlAr", None)],
)
def test_roots_come_from_arabtex(arabtex, root):
    assert padt.dotted_root(arabtex) == root
