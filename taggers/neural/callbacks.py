"""What keeps an unattended job safe: whole checkpoints, a clean stop, and a readable log."""

import logging
import math
import sys
import time
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm, TQDMProgressBar
from pytorch_lightning.plugins.io import TorchCheckpointIO

from taggers.errors import TaggersError
from taggers.neural.model import read_checkpoint
from taggers.neural.settings import Recipe
from taggers.neural.stopping import StopRequest
from taggers.pipeline.saved import BEST_CHECKPOINT, LAST_CHECKPOINT
from taggers.support.files import StrPath, replacing

log = logging.getLogger(__name__)


def save_whole(checkpoint: dict[str, Any], path: StrPath) -> None:
    # Through a Python file, so that a full disk is an OSError and not one of torch's own.
    with replacing(path) as draft, draft.open("wb") as file:
        torch.save(checkpoint, file)


class WholeCheckpoints(TorchCheckpointIO):
    """Lightning's own saving goes through the temporary folder, and so is not atomic."""

    #: What to resume from, which has been read and adjusted already.
    resumed: dict[str, Any] | None = None

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        save_whole(checkpoint, path)

    def load_checkpoint(self, path: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        checkpoint = self.resumed
        self.resumed = None
        return checkpoint or read_checkpoint(path)


class Bar(TQDMProgressBar):
    """On standard error, where progress belongs."""

    def init_train_tqdm(self) -> Tqdm:
        return Tqdm(disable=self.is_disabled, leave=False, dynamic_ncols=True, file=sys.stderr)

    def init_validation_tqdm(self) -> Tqdm:
        return Tqdm(disable=True)


class Checkpoints(pl.Callback):
    """Keeps the best model and the state to resume from, and stops when dev stops improving."""

    def __init__(self, folder: Path, recipe: Recipe, stop: StopRequest, dev_name: str) -> None:
        self.folder = folder
        self.recipe = recipe
        self.stop = stop
        self.dev_name = dev_name
        self.best = -1.0
        self.waited = 0
        self.saved_at = time.monotonic()

    @property
    def state_key(self) -> str:
        return "Keeper"  # as in every released checkpoint

    def state_dict(self) -> dict[str, Any]:
        return {"best": self.best, "waited": self.waited}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best = state_dict["best"]
        self.waited = state_dict["waited"]

    def on_train_start(self, trainer: pl.Trainer, module: Any) -> None:
        trainer.should_stop |= self.best >= 0 and self._has_stalled(trainer)

    def on_train_batch_end(
        self, trainer: pl.Trainer, module: Any, outputs: Any, batch: Any, number: int
    ) -> None:
        if trainer.global_step == trainer.max_steps:
            trainer.should_stop = True  # which makes Lightning score dev once more
        # Reading the loss or asking the other ranks waits for the device, so do it seldom.
        on_one_cpu = trainer.world_size == 1 and module.device.type == "cpu"
        accumulating = (number + 1) % trainer.accumulate_grad_batches
        if accumulating or not (on_one_cpu or trainer.global_step % 10 == 0):
            return
        _check_finite(float(outputs["loss"]), trainer)
        # A checkpoint just before a dev score would resume past it.
        is_before_dev = (number + 1) % (trainer.val_check_batch or math.inf) == 0
        if trainer.is_last_batch or is_before_dev or trainer.should_stop:
            return
        is_due = time.monotonic() - self.saved_at > 60 * self.recipe.save_minutes
        if _on_any_rank(trainer, is_due or self.stop.is_made):
            self._save_last(trainer, module)

    def on_validation_end(self, trainer: pl.Trainer, module: Any) -> None:
        if trainer.sanity_checking:
            return
        _check_weights(module, trainer)
        score = float(trainer.callback_metrics["dev_f1"])
        self.waited = 0 if score > self.best else self.waited + 1
        if score >= self.best:
            self.best = score
            if trainer.is_global_zero:
                save_whole(module.crf_model.checkpoint(), self.folder / BEST_CHECKPOINT)
        if trainer.is_global_zero:
            place = f"epoch {trainer.current_epoch + 1}, step {trainer.global_step}"
            log.info("%s: %s F1 %.2f (best %.2f)", place, self.dev_name, score, self.best)
        trainer.should_stop |= self._has_stalled(trainer)

    def on_train_epoch_end(self, trainer: pl.Trainer, module: Any) -> None:
        self._save_last(trainer, module)

    def _has_stalled(self, trainer: pl.Trainer) -> bool:
        # The falling learning rate gives most of its gain late, so the first half always runs.
        is_past_half = 2 * trainer.global_step >= trainer.estimated_stepping_batches
        return self.waited >= self.recipe.optim.patience and is_past_half

    def _save_last(self, trainer: pl.Trainer, module: Any) -> None:
        _check_weights(module, trainer)  # so that there is always a sound state to go back to
        trainer.save_checkpoint(self.folder / LAST_CHECKPOINT, weights_only=False)
        for logger in trainer.loggers:
            logger.save()
        self.saved_at = time.monotonic()
        if _on_any_rank(trainer, self.stop.is_made):
            self.stop.leave(trainer.global_step, trainer.is_global_zero)


def _on_any_rank(trainer: pl.Trainer, is_true: bool) -> bool:
    return trainer.strategy.reduce_boolean_decision(is_true, all=False)


def _check_weights(module: Any, trainer: pl.Trainer) -> None:
    _check_finite(sum(float(p.detach().sum()) for p in module.network.crf.parameters()), trainer)


def _check_finite(value: float, trainer: pl.Trainer) -> None:
    if _on_any_rank(trainer, not math.isfinite(value)):
        raise TaggersError(
            f"the loss became NaN by step {trainer.global_step}; lower --optim.lr (--optim.rate), "
            "or use --trainer.precision 32-true, and run it again to resume"
        )
