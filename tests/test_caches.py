from hypothesis import given
from hypothesis import strategies as st

from taggers.support.caches import Computed, Generations


@given(st.lists(st.integers(0, 20)))
def test_bounded_caches_give_the_functions_own_results(keys):
    computed, one_by_one, together = Computed(str, 6), Generations(6), Generations(6)
    for key in keys:
        assert computed[key] == str(key)
        assert one_by_one.get(key) in (None, str(key))
        one_by_one.put(key, str(key))
        assert one_by_one.get(key) == str(key)
        assert together.get_together([key], lambda new: map(str, new)) == [str(key)]
        assert max(map(len, (computed, one_by_one, together))) <= 6
