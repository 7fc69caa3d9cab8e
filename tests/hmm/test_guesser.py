import shutil
from collections import Counter
from itertools import islice

import pytest

from taggers.analysers.registry import Analysers
from taggers.formats.treebank import Treebank
from taggers.hmm.guesser import Guesser
from taggers.hmm.lexicon import TreebankLexicon
from taggers.labels.analysis import TOKEN, Segment
from taggers.training.train_classic import TrainingTokens


@pytest.mark.parametrize(("name", "analyser"), [("he_htb", "hspell"), ("ar_padt", "buckwalter")])
def test_quick_scores_are_the_sums_of_the_features_weights(treebank, name, analyser):
    if analyser == "hspell" and not shutil.which("hspell"):
        pytest.skip("hspell is not installed")
    tokens = TrainingTokens.of(list(islice(Treebank([treebank(name, "dev")]), 120))).tokens
    texts = list(dict.fromkeys(text for text, _ in tokens))
    readings = dict(zip(texts, Analysers([analyser]).analyse(texts), strict=True))
    guesser = Guesser.learn(TreebankLexicon.learn(tokens[: len(tokens) // 2]), readings)
    for text in texts:
        scores, analyses = guesser._scorer(text, readings[text])
        expected = guesser._plain_scores(text, readings[text])
        assert (scores, analyses) == (pytest.approx(expected[0]), expected[1])


def test_a_tag_may_hold_a_space():
    words = {"walking": "A B", "talking": "A B", "kindness": "C", "darkness": "C"}
    lexicon = TreebankLexicon(
        {text: Counter([(Segment(len(text), (tag,), (), TOKEN),)]) for text, tag in words.items()}
    )
    guesses = Guesser.learn(lexicon, dict.fromkeys(words, [])).guess("singing", [])
    assert max(guesses, key=guesses.get)[0].tags == ("A B",)
