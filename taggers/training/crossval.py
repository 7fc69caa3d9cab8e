"""Cross-validation of one or more configs on the same folds."""

import logging
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.evaluation.significance import paired_t_test, summary
from taggers.formats.treebank import split
from taggers.support.files import StrPath
from taggers.training.evaluating import evaluate
from taggers.training.runs import train

log = logging.getLogger(__name__)

METRICS = ("Words", "Tags", "TokenSegmentation", "TokenTagging")


def crossval(
    sentences: Iterable[Sentence],
    configs: Mapping[str, Mapping[str, Any]],
    folds: int = 5,
    out: StrPath | None = None,
) -> dict[str, Any]:
    """For each config and metric: the folds' scores, their mean and spread, and a t-test.

    A config is keyword arguments of `train`. The test is against the first config. With `out`,
    the models are kept there, and a rerun resumes.
    """
    sentences = list(sentences)
    if not 2 <= folds <= len(sentences):
        raise TaggersError(
            f"cannot make {folds} folds of {len(sentences)} sentences; "
            "give --folds from 2 up to their number"
        )
    scores: dict[str, list[dict[str, float]]] = {name: [] for name in configs}
    with tempfile.TemporaryDirectory() as scratch:
        for fold in range(folds):
            training, held = map(list, split(sentences, fold, folds))
            for number, (name, arguments) in enumerate(configs.items(), 1):
                folder = Path(out or scratch) / f"config{number}-fold{fold + 1}"
                train(training, folder, **arguments)
                scores[name].append(evaluate(folder, held, train=training))
                log.info("%s, fold %d: tags %.2f", name, fold + 1, scores[name][-1]["Tags"])
    first = next(iter(scores.values()))
    return {
        name: {
            metric: {
                **summary([s[metric] for s in by_fold]),
                **(
                    {}
                    if by_fold is first
                    else paired_t_test([s[metric] for s in by_fold], [s[metric] for s in first])
                ),
            }
            for metric in by_fold[0]
            if all(metric in s for s in by_fold + first)
        }
        for name, by_fold in scores.items()
    }
