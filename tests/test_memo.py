from hypothesis import given
from hypothesis import strategies as st

from taggers.memo import Memo, Recent


@given(st.lists(st.integers(0, 20)))
def test_bounded_caches_give_the_functions_own_results(keys):
    recent, memo = Recent(str, 6), Memo(6)
    for key in keys:
        assert [recent[key]] == memo.get([key], lambda new: map(str, new)) == [str(key)]
        assert len(recent) <= 6
