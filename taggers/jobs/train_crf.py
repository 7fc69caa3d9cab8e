"""Train or fine-tune a CRF."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from taggers.errors import TaggersError
from taggers.files import StrPath
from taggers.jobs.evaluating import calibrated
from taggers.lexicon.analysers import Analysers
from taggers.models.loading import open_crf
from taggers.neural.callbacks import save_whole
from taggers.neural.engine import torch_model
from taggers.neural.model import CrfModel
from taggers.neural.prepare import TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.neural.training import fit
from taggers.pipeline.saved import BEST_CHECKPOINT
from taggers.settings import updated

#: Under this many tokens, batches shrink, so that an epoch still has enough steps.
_SMALL = 30_000
_LARGE = {"data": {"rare_dropout": 3, "feature_dropout": 0.1, "noise": 0.08}, "optim.rate": 8e-3}
# With less text, even a stem that was seen once is worth an embedding.
_MIDDLING = {"data": {"min_count": 1, "rare_dropout": 1.5, "feature_dropout": 0.15}}
_TUNING = {
    "optim.rate": 3e-3,
    "optim.dropout": 0.2,
    "optim.weight_decay": 0.0,
    "trainer.max_epochs": 12,
}
# Model-labelled text is plentiful, so the student needs few passes and little regularising.
_DISTILLING = {
    "data": {
        "batch_characters": 8000,
        "feature_dropout": 0.2,
        "min_count": 3,
        "noise": 0.1,
        "foreign": 0.02,
    },
    "optim": {"dropout": 0.1, "weight_decay": 0.03, "warmup": 0.02},
    "trainer.max_epochs": 4,
}


def recipe_for(
    changes: Sequence[Mapping[str, Any]],
    analysers: Sequence[str],
    seed: int | None,
    start: StrPath | None,
    tokens: int,
    distilling: bool,
) -> tuple[Recipe, CrfModel | None]:
    """The defaults that suit the data, with the user's changes; and the model to start from."""
    base = open_crf(start) if start else None
    recipe = Recipe(
        trainer={"max_epochs": 30 if tokens < _SMALL else 18 if tokens < 5 * _SMALL else 9}
    )
    if tokens < _SMALL:
        recipe = updated(recipe, {"data.batch_characters": max(400, tokens // 12)})
    elif not base and not distilling:
        recipe = updated(updated(recipe, _LARGE), _MIDDLING if tokens < 5 * _SMALL else {})
    if base:
        recipe = updated(replace(recipe, network=base.settings), _TUNING)
    if distilling:
        recipe = updated(recipe, _DISTILLING)
    chosen = Recipe()
    for change in changes:
        recipe, chosen = updated(recipe, change), updated(chosen, change)
    if "max_steps" in chosen.trainer and "max_epochs" not in chosen.trainer:
        recipe = updated(recipe, {"trainer.max_epochs": -1})
    recipe = updated(
        recipe, {"network.analysers": Analysers(analysers or recipe.network.analysers).names}
    )
    if base and replace(recipe.network, analysers=[]) != replace(base.settings, analysers=[]):
        raise TaggersError("--from keeps the old model's network; drop the --network settings")
    _check(recipe)
    return (recipe if seed is None else updated(recipe, {"seed": seed})), base


def _check(recipe: Recipe) -> None:
    sizes = {
        f"network.{name}": getattr(recipe.network, name)
        for name in ("embedding", "characters", "context", "context_layers", "hidden")
    }
    sizes |= {
        "data.batch_characters": recipe.data.batch_characters,
        "data.windows": min(recipe.data.windows, default=0),
        "optim.rate": recipe.optim.rate,
    }
    for name, size in sizes.items():
        if not size > 0:
            raise TaggersError(f"{name} cannot be {size}; give a number above 0")
    if not 0 <= recipe.optim.dropout < 1:
        raise TaggersError(
            f"optim.dropout cannot be {recipe.optim.dropout}; give a number from 0 to under 1"
        )


def run(
    data: TrainingData,
    recipe: Recipe,
    base: CrfModel | None,
    folder: Path,
) -> dict[str, float]:
    """The dev scores, in the first process; nothing in the others."""
    if not fit(prepare(data, recipe, base), recipe, folder):
        return {}
    best = CrfModel.load(folder / BEST_CHECKPOINT)
    model, scores = calibrated(torch_model(best), data.dev)
    save_whole(replace(best, calibration=model.calibration).checkpoint(), folder / BEST_CHECKPOINT)
    return scores
