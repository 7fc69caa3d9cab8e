"""Train or fine-tune a CRF."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taggers.analysers.registry import Analysers
from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.evaluation.scores import compare
from taggers.formats.treebank import Treebank
from taggers.models.loading import open_crf, open_model
from taggers.morphology.merging import with_lemmas_of
from taggers.neural.callbacks import save_whole
from taggers.neural.engine import torch_model
from taggers.neural.export import export
from taggers.neural.model import CrfModel
from taggers.neural.prepare import Prepared, Start, TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.neural.trainer import Ranks
from taggers.neural.training import fit
from taggers.pipeline.protocol import Model
from taggers.pipeline.saved import BEST_CHECKPOINT, LAST_CHECKPOINT, RUN_EXPORT
from taggers.pipeline.tagger import Tagger
from taggers.runtime.exported import stamp_of
from taggers.support.files import StrPath, fingerprint
from taggers.support.settings import updated
from taggers.training import tuning
from taggers.training.evaluating import calibrated
from taggers.training.ownership import CRF_FILES, TENSORBOARD_FILES

if TYPE_CHECKING:
    from taggers.training.distilling import Teacher
    from taggers.training.runs import Data

log = logging.getLogger(__name__)

Changes = Sequence[Mapping[str, Any]]

#: Under this many tokens, batches shrink, so that an epoch still has enough steps.
_SMALL = 30_000
_LARGE = {"data": {"rare_dropout": 3, "feature_dropout": 0.1, "noise": 0.08}, "optim.lr": 8e-3}
# With less text, even a stem that was seen once is worth an embedding.
_MIDDLING = {"data": {"min_count": 1, "rare_dropout": 1.5, "feature_dropout": 0.15}}
_TUNING = {"optim": {"lr": 3e-3, "dropout": 0.2, "weight_decay": 0.0}, "trainer.max_epochs": 12}
# In its own convention the model is nearly right already, and has more to lose than to gain.
_SAME_CONVENTION = {"optim": {"lr": 5e-4, "dropout": 0.1}, "trainer.max_epochs": 8}
# A small treebank in another convention is soon learnt by heart.
_OTHER_CONVENTION = {"optim.dropout": 0.35, "trainer.max_epochs": 18}
# A new tagset leaves more to unlearn, so the network is held back less.
_NEW_TAGSET = {"optim.dropout": 0.3, "trainer.max_epochs": 18}
# Where the words are new, the network has to move further, and to learn stems from a single use.
_FAR = {
    "data": {"min_count": 1, "rare_dropout": 1.5, "feature_dropout": 0.5},
    "optim": {"lr": 8e-3, "dropout": 0.3},
    "trainer.max_epochs": 20,
}
#: Past so many tokens, the pull towards the starting weights weakens, as a prior does.
_FULL_ANCHOR = 10_000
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


def default_recipe(tokens: int, tuning_changes: Changes, distilling: bool) -> Recipe:
    """The defaults that suit the data. `tuning_changes` is empty for a new model."""
    epochs = 30 if tokens < _SMALL else 18 if tokens < 5 * _SMALL else 9
    layers: list[Mapping[str, Any]] = [{"trainer.max_epochs": epochs}]
    if tokens < _SMALL:
        layers.append({"data.batch_characters": max(400, tokens // 12)})
    elif not tuning_changes and not distilling:
        layers += [_LARGE, _MIDDLING if tokens < 5 * _SMALL else {}]
    return _layered(Recipe(), [*layers, *tuning_changes, _DISTILLING if distilling else {}])


def _suiting(fit: tuning.Fit, tokens: int) -> Mapping[str, Any]:
    changes: Mapping[str, Any]
    if fit.is_same:
        changes, anchor = _SAME_CONVENTION, 20.0
    elif fit.is_far:
        changes, anchor = _FAR, 0.3
    elif fit.is_new_tagset:
        changes, anchor = _NEW_TAGSET if tokens < _SMALL else {}, 1.0
    else:
        changes, anchor = _OTHER_CONVENTION if tokens < _SMALL else {}, 3.0
    return {**changes, "optim.anchor": round(anchor * min(_FULL_ANCHOR / tokens, 1), 2)}


def _layered(recipe: Recipe, changes: Iterable[Mapping[str, Any]]) -> Recipe:
    for change in changes:
        recipe = updated(recipe, change)
    return recipe


@dataclass
class CrfTraining:
    data: "Data"
    settings: Recipe
    ranks: Ranks
    #: The model to fine-tune, to train and to tag with.
    start: Start | None
    start_model: Model | None
    teacher: "Teacher | None"

    @classmethod
    def of(
        cls,
        data: "Data",
        changes: Changes,
        analysers: Sequence[str],
        seed: int | None,
        start: StrPath | None,
        teacher: "Teacher | None",
        release_one: Mapping[str, Any],
    ) -> "CrfTraining":
        """`release_one` is the config of a run of release 0.1 that this may resume."""
        chosen = _layered(Recipe(), changes)
        base = open_crf(start) if start else None
        start_model = open_model(start) if start else None
        keep_labels = release_one.get("keep_labels", chosen.keep_labels)
        fit = tuning.measure_fit(start_model, data.train, keep_labels) if start_model else None
        tokens = sum(len(sentence.tokens) for sentence in data.train)
        distilling = bool(data.silver or teacher)
        tuning_changes: Changes = []
        if fit:
            # Release 0.1 had one recipe for all tuning, and inherited no features.
            tuning_changes = [_TUNING, {} if distilling or release_one else _suiting(fit, tokens)]
        if fit and release_one:
            fit = replace(fit, inherited=replace(fit.inherited, keeps_features=False))
        recipe = default_recipe(tokens, tuning_changes, distilling)
        recipe = _layered(replace(recipe, network=base.settings) if base else recipe, changes)
        if "max_steps" in chosen.trainer and "max_epochs" not in chosen.trainer:
            recipe = updated(recipe, {"trainer.max_epochs": -1})
        names = Analysers(analysers or recipe.network.analysers).names
        recipe = updated(
            recipe, {"network.analysers": names} | ({} if seed is None else {"seed": seed})
        )
        recipe.keep_labels = bool(fit.inherited.keeps_labels if fit else recipe.keep_labels)
        if base and replace(recipe.network, analysers=[]) != replace(base.settings, analysers=[]):
            raise TaggersError("--from keeps the old model's network; drop the --network settings")
        if not recipe.data.windows:
            raise TaggersError("data.windows cannot be empty; give a list of lengths")
        origin = Start(base, fit.inherited) if base and fit else None
        return cls(data, recipe, Ranks.of(recipe), origin, start_model, teacher)

    @property
    def rank_count(self) -> int:
        return self.ranks.count

    @property
    def files(self) -> list[str]:
        return [*CRF_FILES, *(TENSORBOARD_FILES if self.settings.tensorboard else ())]

    @property
    def inputs(self) -> list[StrPath]:
        return self.teacher.inputs if self.teacher else []

    def begin(self, claim: Callable[[], None]) -> None:
        """No rank changes the folder until all have checked it, or reads it until that is done."""
        self.ranks.join()
        self.ranks.on_first_rank(claim)

    def run(self, folder: Path) -> dict[str, float]:
        """The dev scores, in the first process; nothing in the others."""
        ranks = self.ranks
        if teacher := self.teacher:
            ranks.on_every_rank(lambda: teacher.label(ranks.device, ranks.rank, ranks.joined))
            ranks.in_turns(lambda: teacher.label(ranks.device))  # where machines share no cache
        prepared = ranks.in_turns(lambda: self._prepare(folder / LAST_CHECKPOINT))
        fit(prepared, self.settings, ranks, folder, self.data.dev_name)
        if ranks.rank:
            return {}
        best = CrfModel.load(folder / BEST_CHECKPOINT)
        model, scores = calibrated(torch_model(best, ranks.device), self.data.dev)
        best = replace(best, calibration=model.calibration)
        if self.start and self.start_model:
            best, scores = self._better(best, scores, self.start, self.start_model)
        save_whole(best.checkpoint(), folder / BEST_CHECKPOINT)
        if not best.network.encoder:
            exported = export(best, int8=True)
            exported.description["source"] = stamp_of(folder / BEST_CHECKPOINT)
            exported.save(folder / RUN_EXPORT)
        return scores

    def _prepare(self, last: Path) -> Prepared:
        data = self.data
        train: Iterable[Sentence] = data.train
        dev: Iterable[Sentence] = data.dev
        key = data.key
        if self.start and self.start_model and tuning.is_incomplete(train, self.start.inherited):
            train = tuning.Completed(train, self.start_model, self.start.inherited)
            key = fingerprint(key, "completed", self.settings.keep_labels)
        labelled = [*data.silver, *(self.teacher.paths if self.teacher else ())]
        silver = Treebank(labelled) if labelled else None
        resumed = CrfModel.load(last) if last.exists() else None
        training = TrainingData(train, dev, key, silver, data.dictionary)
        return prepare(training, self.settings, self.start, resumed)

    def _better(
        self, tuned: CrfModel, after: dict[str, float], start: Start, start_model: Model
    ) -> tuple[CrfModel, dict[str, float]]:
        comparison = compare(Tagger(start_model), self.data.dev)
        before = comparison.scores()
        metrics = [
            name for name in tuning.METRICS if name not in comparison.unannotated() - {"Tags"}
        ]
        log.info("%s", tuning.before_and_after(before, after, metrics, self.data.dev_name))
        if tuning.is_better(before, after, metrics):
            return tuned, after
        log.info("nothing beat the starting model, so it is kept, with any lemmas that you gave")
        kept = start.model
        morphology = with_lemmas_of(kept.conventions.morphology, self.data.train)
        before.pop("ECE", None)
        return replace(kept, conventions=replace(kept.conventions, morphology=morphology)), before
