"""The unigram, bigram and trigram taggers: the HMM's lattice, decided token by token."""

from taggers.hmm.lattice import Lattice
from taggers.hmm.loglinear import softmax
from taggers.hmm.ngrams import History
from taggers.hmm.tagger import HmmTagger


class NgramTagger(HmmTagger):
    def path(self, lattice: Lattice) -> list[int]:
        return self.decode(lattice)[0]

    def decode(self, lattice: Lattice) -> tuple[list[int], list[list[float]]]:
        path = []
        probabilities = []
        history: History = ()
        for candidates in lattice:
            probabilities.append(softmax(self.greedy.local_scores(history, candidates)))
            path.append(probabilities[-1].index(max(probabilities[-1])))
            history = self.greedy.step(history, candidates[path[-1]].states)[0]
        return path, probabilities
