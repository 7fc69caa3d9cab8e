"""Score a model or a ready file against a treebank."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from taggers.document import UD_TAGS, Sentence
from taggers.errors import TaggersError
from taggers.evaluation.scores import Comparison, Given, compare
from taggers.files import StrPath
from taggers.formats.treebank import Source, Treebank
from taggers.hmm.coverage import coverage_report
from taggers.hmm.tagger import HmmTagger
from taggers.labels.examples import Aligner
from taggers.models.loading import load
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.protocol import Model
from taggers.pipeline.tagger import Tagger
from taggers.pipeline.token_labeller import training_tokens


def evaluate(
    model: Tagger | StrPath, gold: Source, *, input: Given = "text", train: Source | None = None
) -> dict[str, float]:
    """Scores in percent. With the training data, also those of known and unknown tokens."""
    tagger = model if isinstance(model, Tagger) else load(model)
    known = None if train is None else known_tokens(Treebank([train]))
    return compare(tagger, Treebank([gold]), input).scores(known)


def known_tokens(sentences: Iterable[Sentence]) -> set[str]:
    return {token.text for sentence in sentences for token in sentence.tokens}


def compare_file(gold: Iterable[Sentence], system: Iterable[Sentence]) -> Comparison:
    sentences = list(system)
    universal = all(word.pos in UD_TAGS for sentence in sentences for word in sentence.words)
    return Comparison.of(gold, [replace(sentence, universal=universal) for sentence in sentences])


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
    del scores["ECE"]  # it describes the confidence before this fit
    return replace(model, calibration=Calibration.fit(*comparison.confidences())), scores
