"""The CRF's dynamic programs, against enumerating every path."""

import itertools

import numpy as np
import torch
from hypothesis import given
from hypothesis import strategies as st

from taggers.labels.codec import B, E, S
from taggers.neural.crf import CRF
from taggers.runtime.layout import Packing, starts_of

BATCHES = given(
    st.lists(st.integers(1, 4), min_size=1, max_size=3), st.integers(1, 3), st.integers(0, 999)
)


def setting(lengths, tags, seed):
    torch.manual_seed(seed)
    crf, lengths = CRF(tags), np.array(lengths)
    for parameter in crf.parameters():
        torch.nn.init.normal_(parameter)
    emissions = 2 * torch.randn(4, tags, lengths.sum()).numpy()
    own = [
        emissions[:, :, start : start + n]
        for start, n in zip(starts_of(lengths), lengths, strict=True)
    ]
    packing = Packing.of(lengths)
    return (
        crf,
        packing,
        emissions[:, :, packing.flat],
        own,
        [all_paths(crf.chain(), e) for e in own],
    )


def all_paths(chain, emissions):
    """(score, labels) for every legal path, best first."""
    _, tags, length = emissions.shape
    found = []
    for cuts in itertools.product([False, True], repeat=length - 1):
        edges = [0, *(at for at, cut in enumerate(cuts, 1) if cut), length]
        sizes = np.diff(edges)
        for chosen in itertools.product(range(tags), repeat=len(sizes)):
            labels = [
                p * tags + tag
                for n, tag in zip(sizes, chosen, strict=True)
                for p in ([S] if n == 1 else [B, *[1] * (n - 2), E])
            ]
            score = (
                chain.start[chosen[0]]
                + chain.end[chosen[-1]]
                + sum(chain.transitions[pair] for pair in itertools.pairwise(chosen))
            )
            found.append(
                (score + emissions.reshape(-1, length)[labels, range(length)].sum(), labels)
            )
    return sorted(found, reverse=True)


def probabilities(paths):
    scores = np.array([score for score, _ in paths], float)
    return np.exp(scores - np.logaddexp.reduce(scores))


@BATCHES
def test_viterbi_and_top_k(lengths, tags, seed):
    crf, packing, packed, own, paths = setting(lengths, tags, seed)
    best = crf.chain().viterbi(packed, packing)[packing.inverse()]
    assert best.tolist() == [label for ranked in paths for label in ranked[0][1]]
    scores, labels = zip(*crf.chain().best_paths(own[0]), strict=True)
    np.testing.assert_allclose(scores, [score for score, _ in paths[0]], atol=1e-4)
    assert sorted(labels) == sorted(path for _, path in paths[0])


def test_viterbi_on_a_wide_batch():
    crf, packing, packed, _, paths = setting([3, 2] * 50, 2, 0)
    assert crf.chain().viterbi(packed, packing)[packing.inverse()].tolist() == [
        label for ranked in paths for label in ranked[0][1]
    ]


@BATCHES
def test_the_likelihood(lengths, tags, seed):
    crf, packing, packed, _, paths = setting(lengths, tags, seed)
    worst = torch.tensor([label for ranked in paths for label in ranked[-1][1]])[packing.flat]
    found = crf.log_probability(torch.tensor(packed).permute(2, 0, 1), packing.sizes, worst)
    np.testing.assert_allclose(
        found.detach(), [np.log(probabilities(paths[at])[-1]) for at in packing.order], atol=1e-3
    )


@BATCHES
def test_marginals_of_labels_and_segments(lengths, tags, seed):
    crf, packing, packed, _, paths = setting(lengths, tags, seed)
    marginals, expected, segments = crf.chain().marginals(packed, packing), [], []
    for ranked in paths:
        labels, shares = np.array([path for _, path in ranked]), probabilities(ranked)
        expected += [np.bincount(column, shares, 4 * tags) for column in labels.T]
        ends = np.flatnonzero(labels[0] >= E * tags) + 1
        segments += [
            shares[(labels[:, a:b] == labels[0, a:b]).all(1)].sum()
            for a, b in itertools.pairwise([0, *ends])
        ]
    np.testing.assert_allclose(
        marginals.of_labels().reshape(4 * tags, -1)[:, packing.inverse()].T, expected, atol=1e-4
    )
    best = np.array([label for ranked in paths for label in ranked[0][1]])
    lasts = np.flatnonzero(best >= E * tags)
    np.testing.assert_allclose(
        marginals.of_spans(best, packing.inverse(), np.append(0, lasts[:-1] + 1), lasts),
        segments,
        atol=1e-4,
    )


@BATCHES
def test_partial_labels_and_their_gradients(lengths, tags, seed):
    """Each chunk allows the labels of two of its paths, and so any path through those."""
    crf, packing, packed, own, paths = setting(lengths, tags, seed)
    emissions = torch.tensor(packed).permute(2, 0, 1).requires_grad_()
    rows = np.split(packing.inverse(), np.cumsum(lengths)[:-1])
    allowed = torch.zeros(len(emissions), 4 * tags, dtype=torch.bool)
    expected = []
    for chunk_rows, ranked in zip(rows, paths, strict=True):
        for _, labels in (ranked[seed % len(ranked)], ranked[-1]):
            allowed[chunk_rows, labels] = True
        scores = torch.stack([path_score(crf, emissions[chunk_rows], path) for _, path in ranked])
        fits = torch.tensor([allowed[chunk_rows, path].all() for _, path in ranked])
        expected.append(scores[fits].logsumexp(0) - scores.logsumexp(0))
    found = crf.log_probability(emissions, packing.sizes, None, allowed.view(emissions.shape))
    expected = torch.stack(expected)[packing.order]
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=0)
    inputs, weights = [emissions, *crf.parameters()], torch.arange(1.0, len(lengths) + 1)
    gradients = (
        torch.autograd.grad(v @ weights, inputs, materialize_grads=True) for v in (found, expected)
    )
    torch.testing.assert_close(*gradients, atol=1e-3, rtol=0)


def path_score(crf, emissions, labels):
    tags = len(crf.start)
    closed = [label % tags for label in labels if label >= E * tags]
    transitions = crf.transitions[closed[:-1], closed[1:]].sum()
    emitted = emissions.flatten(1)[range(len(labels)), labels].sum()
    return crf.start[closed[0]] + transitions + crf.end[closed[-1]] + emitted
