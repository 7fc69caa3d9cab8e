import itertools
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taggers.hmm.lattice import Candidate, Decoder
from taggers.hmm.ngrams import Interpolated, Katz, count_ngrams
from taggers.hmm.windows import decode_in_windows

ORDERS = st.integers(1, 3)


def setting(seed, order, length):
    rng = random.Random(seed)
    model = Katz(count_ngrams(rng.choices("abc", k=40), order), order)
    lattice = [
        [
            Candidate((), tuple(rng.choices("abcd", k=rng.randint(1, 3))), -9 * rng.random())
            for _ in range(rng.randint(1, 3))
        ]
        for _ in range(length)
    ]
    return model, lattice


def score(model, candidates):
    states = [state for candidate in candidates for state in candidate.states]
    moves = [
        model.probability(tuple(states[max(at - model.order + 1, 0) : at]), state)
        for at, state in enumerate(states)
    ]
    return np.log(moves).sum() + sum(candidate.emission for candidate in candidates)


@given(st.integers(0, 9999), ORDERS, st.integers(1, 4))
def test_viterbi_n_best_and_posteriors_equal_brute_force(seed, order, length):
    model, lattice = setting(seed, order, length)
    paths = {
        path: score(model, [own[at] for own, at in zip(lattice, path, strict=True)])
        for path in itertools.product(*(range(len(own)) for own in lattice))
    }
    trellis = Decoder(model).trellis(lattice)
    assert trellis.viterbi() == (
        pytest.approx(max(paths.values())),
        list(max(paths, key=paths.get)),
    )
    assert Decoder(model).best_path(lattice) == list(max(paths, key=paths.get))
    ranked = list(trellis.best_paths())
    assert [tuple(path) for _, path in ranked] == sorted(paths, key=paths.get, reverse=True)
    assert [value for value, _ in ranked] == pytest.approx(sorted(paths.values(), reverse=True))
    total = np.logaddexp.reduce(list(paths.values()))
    for at, shares in enumerate(trellis.posteriors()):
        expected = [
            sum(np.exp(value - total) for path, value in paths.items() if path[at] == n)
            for n in range(len(shares))
        ]
        assert shares == pytest.approx(expected)


def test_a_long_lattice_does_not_underflow():
    model, lattice = setting(0, 3, 3000)
    assert all(
        sum(shares) == pytest.approx(1) for shares in Decoder(model).trellis(lattice).posteriors()
    )


@pytest.mark.parametrize("kind", [Katz, Interpolated])
@given(
    states=st.text("abcd", min_size=1, max_size=200),
    order=ORDERS,
    history=st.text("abcx", max_size=2),
)
def test_smoothed_distributions_sum_to_one(kind, states, order, history):
    model = kind(count_ngrams(states, order), order)
    shares = [model.probability(tuple(history[: order - 1]), state) for state in model.states]
    assert sum(shares) == pytest.approx(1) and min(shares) > 0


@given(st.integers(1, 25), st.integers(4, 9), st.integers(0, 3))
def test_windows_decide_every_token(length, size, overlap):
    model, lattice = setting(1, 2, length)
    path, shares = decode_in_windows(lattice, Decoder(model), Decoder(model), size, overlap)
    assert len(path) == length and [len(own) for own in shares] == [len(own) for own in lattice]
    if length <= size:
        assert path == Decoder(model).trellis(lattice).viterbi()[1]
