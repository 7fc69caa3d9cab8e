"""What keeps an unattended job safe: whole checkpoints, a clean stop, and a readable log."""

import logging
import math
import signal
import time
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.io import TorchCheckpointIO

from taggers.errors import TaggersError
from taggers.files import StrPath, replacing
from taggers.neural.model import read_checkpoint
from taggers.pipeline.saved import BEST_CHECKPOINT

log = logging.getLogger(__name__)

LAST_CHECKPOINT = "last.ckpt"


def save_whole(checkpoint: dict[str, Any], path: StrPath) -> None:
    # Through a Python file, so that a full disk is an OSError and not one of torch's own.
    with replacing(path) as draft, draft.open("wb") as file:
        torch.save(checkpoint, file)


class WholeCheckpoints(TorchCheckpointIO):
    """Lightning's own saving goes through the temporary folder, and so is not atomic."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: Any, storage_options: Any = None
    ) -> None:
        save_whole(checkpoint, path)

    def load_checkpoint(self, path: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        return read_checkpoint(path)


class Keeper(pl.Callback):
    """Keeps the best model and the state to resume from, and stops when dev stops improving."""

    def __init__(self, folder: Path, patience: int, save_minutes: float) -> None:
        self.folder, self.patience, self.save_seconds = folder, patience, 60 * save_minutes
        self.best, self.waited = -1.0, 0
        self.saved_at = time.monotonic()
        self.terminated = False

    def state_dict(self) -> dict[str, Any]:
        return {"best": self.best, "waited": self.waited}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.best, self.waited = state_dict["best"], state_dict["waited"]

    def on_train_start(self, trainer: pl.Trainer, module: Any) -> None:
        # In place of Lightning's handler, which leaves without saving.
        try:
            signal.signal(signal.SIGTERM, lambda *_: setattr(self, "terminated", True))
        except ValueError:
            log.debug("not in the main thread, so SIGTERM will not save")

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
        self._check(float(outputs["loss"]), trainer)
        # A checkpoint just before a dev score would resume past it.
        if trainer.is_last_batch or (number + 1) % (trainer.val_check_batch or math.inf) == 0:
            return
        late = time.monotonic() - self.saved_at > self.save_seconds
        stop, due = (
            trainer.strategy.reduce_boolean_decision(f, all=False) for f in (self.terminated, late)
        )
        if stop or due:
            self._save_last(trainer, stop)

    def on_validation_end(self, trainer: pl.Trainer, module: Any) -> None:
        self._check(sum(float(p.detach().sum()) for p in module.network.crf.parameters()), trainer)
        score = float(trainer.callback_metrics["dev_f1"])
        self.waited = 0 if score > self.best else self.waited + 1
        if score >= self.best:
            self.best = score
            if trainer.is_global_zero:
                save_whole(module.crf_model.checkpoint(), self.folder / BEST_CHECKPOINT)
        log.info(
            "epoch %d, step %d: dev F1 %.2f (best %.2f)",
            trainer.current_epoch + 1,
            trainer.global_step,
            score,
            self.best,
        )
        # The falling rate gives most of its gain late, so the first half is never cut short.
        if (
            self.waited >= self.patience
            and 2 * trainer.global_step >= trainer.estimated_stepping_batches
        ):
            trainer.should_stop = True

    def on_train_epoch_end(self, trainer: pl.Trainer, module: Any) -> None:
        self._save_last(
            trainer, trainer.strategy.reduce_boolean_decision(self.terminated, all=False)
        )

    def _save_last(self, trainer: pl.Trainer, stop: bool) -> None:
        trainer.save_checkpoint(self.folder / LAST_CHECKPOINT, weights_only=False)
        for logger in trainer.loggers:
            logger.save()
        self.saved_at = time.monotonic()
        if stop:
            log.info(
                "stopped at step %d and saved; run the same command to resume", trainer.global_step
            )
            raise SystemExit(128 + signal.SIGTERM)

    @staticmethod
    def _check(value: float, trainer: pl.Trainer) -> None:
        if trainer.strategy.reduce_boolean_decision(not math.isfinite(value), all=False):
            raise TaggersError(
                f"the loss became NaN by step {trainer.global_step}; lower --optim.rate, "
                "or use --trainer.precision 32-true"
            )
