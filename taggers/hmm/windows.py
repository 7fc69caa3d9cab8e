"""Decoding in overlapping windows, with an n-gram tagger settling each overlap."""

from taggers.hmm.lattice import Decoder, Lattice
from taggers.hmm.loglinear import softmax
from taggers.hmm.ngrams import History


def decode_in_windows(
    lattice: Lattice, decoder: Decoder, greedy: Decoder, size: int, overlap: int
) -> tuple[list[int], list[list[float]]]:
    path: list[int] = []
    probabilities: list[list[float]] = []
    shared: set[int] = set()
    for start in range(0, max(len(lattice) - overlap, 1), size - overlap):
        trellis = decoder.trellis(lattice[start : start + size])
        shared.update(range(start, len(path)))
        path[start:] = trellis.viterbi()[1]
        probabilities[start:] = trellis.posteriors()
    history: History = ()
    for at, candidates in enumerate(lattice):
        if at in shared:
            probabilities[at] = softmax(greedy.local_scores(history, candidates))
            path[at] = probabilities[at].index(max(probabilities[at]))
        history = greedy.step(history, candidates[path[at]].states)[0]
    return path, probabilities
