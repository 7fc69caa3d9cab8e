import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taggers
from taggers.runtime import inputs
from taggers.runtime.features import Features, Vocabulary, code_points
from tests.helpers import ROOT

pytestmark = pytest.mark.skipif(not inputs.compiled, reason="not compiled")

WORDS = [w for name in ("he", "ar") for w in (ROOT / f"data/{name}.txt").read_text("utf-8").split()]
AFFIXES = st.text("והבלשמיםن والبهكمأإةى0,.-\ufffc😀", max_size=3)
SPELLINGS = st.lists(
    st.one_of(
        st.tuples(AFFIXES, st.sampled_from(WORDS), AFFIXES).map("".join),
        st.text(min_size=1, max_size=100),
    ),
    min_size=1,
)


@pytest.fixture(scope="module", params=["he", "ar", None])
def features(request):
    return taggers.load(request.param).model.labeller.features if request.param else Features()


@given(spellings=SPELLINGS, step=st.integers(1, 3))
def test_the_compiled_rows_are_numpys(features, spellings, step):
    keys = features.keys(spellings)
    vocabulary = Vocabulary(np.unique(np.append(np.uint32(0), keys))[::step].copy())
    found = inputs.Inputs(features, vocabulary).rows(spellings, *code_points(spellings))
    assert found.tolist() == vocabulary.rows(keys).tolist()
