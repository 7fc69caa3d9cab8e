from hypothesis import given
from hypothesis import strategies as st

from taggers.document import Sentence, Token, Word
from taggers.labels.stems import Stems
from taggers.morphology.lemmas import Morphology, apply_edit, edit_between
from taggers.morphology.merging import with_lemmas_of
from tests import toy

MORPHOLOGY = Morphology.learn(
    (word, 1) for sentence in toy.sentences(100) for word in sentence.words
)


@given(st.text("abc", max_size=5), st.text("abc", max_size=5))
def test_an_edit_rebuilds_its_lemma(form, lemma):
    assert apply_edit(f"{form}x", edit_between(f"{form}x", f"{lemma}x")) == f"{lemma}x"


def test_unknown_words_get_features_and_a_lemma_from_their_affixes():
    bundle = MORPHOLOGY.bundle("סוסים", "NOUN")
    assert "Number=Plur" in bundle[1]
    assert MORPHOLOGY.lemma("סוסים", "NOUN", bundle) == "סוס"
    assert MORPHOLOGY.lemma("יסגור", "VERB", MORPHOLOGY.bundle("יסגור", "VERB")) == "סגר"


def test_where_no_edit_fits_the_lemma_is_the_word():
    assert MORPHOLOGY.lemma("קפה", "NOUN", ("noun", "Gender=Masc|Number=Plur")) == "קפה"


def test_a_column_that_the_treebank_lacks_stays_empty():
    morphology = Morphology.learn([(Word("ab", "NOUN", feats="Number=Sing"), 1)])
    assert morphology.lemma("ab", "NOUN", morphology.bundle("ab", "NOUN")) is None


def test_a_restored_stem_that_is_no_word_gives_way_to_one_that_is():
    stems = Stems({"N עיני": "עין_"}, {"N": [("", "_"), ("ת", "ה_")]}, ["N נאמנות", "N תמונה"])
    dictionary = {"מכונת": "מכונה"}
    for typed, predicted, right in [
        ("עיני", "עיני_", "עין_"),
        ("נאמנות", "נאמנוה_", "נאמנות_"),
        ("תמונת", "תמונת_", "תמונה_"),
        ("מכונת", "מכונת_", "מכונה_"),
        ("חדשת", "חדשה_", "חדשה_"),
    ]:
        assert stems.check("N", typed, predicted, dictionary.get) == right


def test_a_users_lemma_wins_but_one_slip_does_not():
    def lemma_after(*lemmas):
        words = [Word("ילד", "NOUN", feats=f"Case={lemma}", lemma=lemma) for lemma in lemmas]
        given = [Sentence("", 0, 0, [Token(word.form, 0, 0, [word]) for word in words])]
        merged = with_lemmas_of(MORPHOLOGY, given)
        return merged.lemma("ילד", "NOUN", MORPHOLOGY.bundle("ילד", "NOUN"))

    assert lemma_after("ולד") == "ולד"
    assert lemma_after("ולד", "ילד", "ילד") == "ילד"
