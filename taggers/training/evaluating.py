"""Score a model or a ready file against a treebank."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.evaluation.scores import Comparison, Given, compare
from taggers.formats.conllu import word_lines
from taggers.formats.treebank import Source, Treebank, describe
from taggers.hmm.coverage import coverage_report
from taggers.hmm.tagger import HmmTagger
from taggers.labels.examples import Aligner
from taggers.models.loading import load
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.protocol import Model
from taggers.pipeline.tagger import Tagger
from taggers.pipeline.token_labeller import training_tokens
from taggers.support.files import StrPath

log = logging.getLogger(__name__)


def evaluate(
    model: Tagger | StrPath, gold: Source, *, input: Given = "text", train: Source | None = None
) -> dict[str, float]:
    """Score a model on a treebank, as `taggers evaluate --json` does.

    Args:
        model: A tagger, or what `load` takes.
        gold: A treebank. Of a dataset with several splits, its test split.
        input: What the model is given: `"text"`, or the gold `"lines"`, `"tokens"` or `"conllu"`.
        train: The training data, to score known and unknown tokens apart as well.

    Returns:
        Scores in percent. `Tokens`, `Sentences`, `Words`, `UPOS`, `XPOS`, `UFeats` and `Lemmas` are
        the official UD scorer's F1 figures.

    Example:
        >>> import taggers
        >>> taggers.evaluate("he", "data/he.conllu")["Tokens"] > 95
        True
    """
    tagger = model if isinstance(model, Tagger) else load(model)
    known = None if train is None else known_tokens(Treebank([train]))
    comparison = compare(tagger, Treebank([gold], role="test"), input)
    warn_of_untagged(comparison, describe(gold))
    return comparison.scores(known)


def warn_of_untagged(comparison: Comparison, name: str) -> None:
    if untagged := comparison.untagged:
        first = next(
            s for t, s in comparison.gold.tokens.values() if any(w is untagged[0] for w in t.words)
        )
        line = next(
            n for n, w in zip(word_lines(first), first.words, strict=True) if w is untagged[0]
        )
        log.warning("%s:%d: words with no tag are not scored: %d", name, line, len(untagged))


def known_tokens(sentences: Iterable[Sentence]) -> set[str]:
    return {token.text for sentence in sentences for token in sentence.tokens}


def lexicon_coverage(model: Model, gold: Iterable[Sentence]) -> dict[str, Any]:
    tagger = getattr(model.labeller, "tagger", None)
    if not isinstance(tagger, HmmTagger):
        raise TaggersError("only an hmm or ngram model has a lexicon to report on; give one to -m")
    return coverage_report(
        tagger.lexical, list(training_tokens(Aligner(model.conventions.normaliser).running(gold)))
    )


def calibrated(model: Model, dev: Iterable[Sentence]) -> tuple[Model, dict[str, float]]:
    """The model with its confidence fitted to dev, and its scores there."""
    comparison = compare(Tagger(replace(model, calibration=Calibration())), dev)
    scores = comparison.scores()
    scores.pop("ECE", None)  # it describes the confidence before this fit
    return replace(model, calibration=Calibration.fit(*comparison.confidences())), scores
