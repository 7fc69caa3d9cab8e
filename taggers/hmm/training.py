"""Train the HMM: count, then perhaps re-estimate on raw text and choose where to widen."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

from taggers.errors import TaggersError
from taggers.hmm.lexical import LexicalModel
from taggers.hmm.lexicon import TreebankLexicon
from taggers.hmm.loglinear import softmax
from taggers.hmm.ngrams import History, count_ngrams
from taggers.hmm.settings import HmmSettings
from taggers.hmm.tagger import HmmTagger, sentence_slices
from taggers.labels.analysis import Analysis
from taggers.pipeline.token_labeller import TokenInput

Tokens = Sequence[tuple[str, Analysis]]


def count(
    tokens: Tokens, settings: HmmSettings, name_tag: str
) -> tuple[LexicalModel, Counter[History]]:
    if settings.window and settings.overlap >= settings.window:
        raise TaggersError("the overlap must be smaller than the window; lower --overlap")
    if not 0 < settings.gold_weight <= 1 or settings.smoothing < 0:
        raise TaggersError(
            "a weight is out of range; keep --gold_weight in (0, 1] and --smoothing from 0"
        )
    lexical = LexicalModel.learn(TreebankLexicon.learn(tokens), settings, name_tag)
    return lexical, count_states(tokens, lexical)


def count_states(tokens: Tokens, lexical: LexicalModel) -> Counter[History]:
    runs = {token: [state for state, _ in lexical.states.units(*token)] for token in set(tokens)}
    return count_ngrams(
        [state for token in tokens for state in runs[token]], lexical.settings.order
    )


def reestimate(tagger: HmmTagger, raw: Iterable[Sequence[TokenInput]]) -> HmmTagger:
    """One pass of Baum-Welch for the lexical model alone, over each sentence's best paths."""
    lexical = tagger.lexical
    settings = tagger.settings
    sentences = [slots[part] for slots in raw for part in sentence_slices(slots)]
    found = iter(lexical.candidates([slot for slots in sentences for slot in slots]))
    counts: dict[str, dict[Analysis, float]] = defaultdict(lambda: defaultdict(float))
    for slots in sentences:
        lattice = [next(found) for _ in slots]
        scores, paths = zip(
            *islice(tagger.decoder.trellis(lattice).best_paths(), max(settings.paths, 1)),
            strict=True,
        )
        weights = softmax(scores)
        for slot, candidates, column in zip(slots, lattice, zip(*paths, strict=True), strict=True):
            probabilities = [0.0] * len(candidates)
            for number, weight in zip(column, weights, strict=True):
                probabilities[number] += weight
            for candidate, probability in zip(candidates, probabilities, strict=True):
                counts[slot.text][candidate.analysis] += probability
    gold = sum(analyses.total() for analyses in lexical.lexicon.tokens.values())
    scale = gold * (1 / settings.gold_weight - 1) / max(sum(map(len, sentences)), 1)
    estimated = {
        text: {a: round(n * scale, 4) for a, n in expected.items() if n > 0.05}
        for text, expected in counts.items()
    }
    return HmmTagger(
        LexicalModel(settings, lexical.guesser, lexical.proposer, estimated), tagger.ngrams
    )


def choose_threshold(tagger: HmmTagger, dev: Tokens) -> float:
    """The sentence score under which widening gains most on dev. `tagger` widens always."""
    slots = [TokenInput(text) for text, _ in dev]
    gains = []
    found = tagger.lexical.candidates(slots)
    for part in sentence_slices(slots):
        narrow = found[part]
        right = []
        for lattice in (narrow, tagger.widened(slots[part], narrow)):
            chosen = zip(lattice, tagger.decode(lattice)[0], dev[part], strict=True)
            right.append(
                sum(candidates[at].analysis == gold for candidates, at, (_, gold) in chosen)
            )
        gains.append((tagger.likelihood(narrow), right[1] - right[0]))
    best = 0
    threshold = -1e9
    total = 0
    for likelihood, gain in sorted(gains):
        total += gain
        if total > best:
            best = total
            threshold = math.nextafter(likelihood, math.inf)
    return threshold
