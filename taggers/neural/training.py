"""Run Lightning on prepared data, in a folder that it can resume from."""

import errno
import inspect
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import TQDMProgressBar
from pytorch_lightning.loggers import TensorBoardLogger
from torch.utils.data import DataLoader

from taggers.errors import TaggersError, require
from taggers.neural.batches import Batcher, RankSampler, TrainingBatches, dev_batches
from taggers.neural.callbacks import LAST_CHECKPOINT, Keeper, WholeCheckpoints, save_whole
from taggers.neural.curves import MetricsFile, plot_curves
from taggers.neural.model import read_checkpoint
from taggers.neural.module import TaggerModule
from taggers.neural.prepare import Prepared
from taggers.neural.settings import Recipe
from taggers.pipeline.saved import BEST_CHECKPOINT

log = logging.getLogger(__name__)


class Data(pl.LightningDataModule):
    def __init__(self, prepared: Prepared, recipe: Recipe) -> None:
        super().__init__()
        self.prepared, self.recipe = prepared, recipe

    def train_dataloader(self) -> DataLoader[Any]:
        trainer, prepared, settings = self.trainer, self.prepared, self.recipe.data
        assert trainer
        batcher = Batcher(prepared.train, prepared.model, prepared.features, prepared.uses)
        batches = TrainingBatches(batcher, settings, self.recipe.seed, trainer.world_size)
        sampler = RankSampler(
            batches.count, trainer.global_rank, trainer.world_size, self._progress
        )
        on_cuda = trainer.strategy.root_device.type == "cuda"
        return DataLoader(
            batches,
            batch_size=None,
            sampler=sampler,
            num_workers=settings.workers,
            pin_memory=on_cuda,
        )

    def _progress(self) -> tuple[int, int]:
        assert self.trainer
        batches: Any = self.trainer.fit_loop.epoch_loop.batch_progress.current
        return self.trainer.current_epoch, batches.processed

    def val_dataloader(self) -> DataLoader[Any]:
        assert self.trainer
        batcher = Batcher(self.prepared.dev, self.prepared.model, self.prepared.features)
        batches: Any = dev_batches(batcher, self.trainer.global_rank, self.trainer.world_size)
        return DataLoader(batches, batch_size=None)


class _Bar(TQDMProgressBar):
    """On standard error, where progress belongs."""

    def init_train_tqdm(self) -> Any:
        from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm

        return Tqdm(disable=self.is_disabled, leave=False, dynamic_ncols=True, file=sys.stderr)

    def init_validation_tqdm(self) -> Any:
        from pytorch_lightning.callbacks.progress.tqdm_progress import Tqdm

        return Tqdm(disable=True)


def fit(prepared: Prepared, recipe: Recipe, folder: Path) -> bool:
    """Train, leaving the best checkpoint in the folder. True in the process that should report."""
    with _plain_errors(folder):
        trainer = _trainer(recipe, folder)
        last = folder / LAST_CHECKPOINT
        if last.exists():
            log.info("resuming from step %d", read_checkpoint(last)["global_step"])
        module = TaggerModule(prepared.model, recipe)
        torch.set_flush_denormal(True)  # gradients that fade to nothing would slow a CPU
        try:
            trainer.fit(module, Data(prepared, recipe), ckpt_path=last if last.exists() else None)
        finally:
            torch.set_flush_denormal(False)
        if trainer.is_global_zero:
            if not (folder / BEST_CHECKPOINT).exists():  # it stopped before any dev score
                save_whole(prepared.model.checkpoint(), folder / BEST_CHECKPOINT)
            plot_curves(folder)
    return trainer.is_global_zero


def _trainer(recipe: Recipe, folder: Path) -> pl.Trainer:
    unknown = recipe.trainer.keys() - inspect.signature(pl.Trainer).parameters.keys()
    if unknown:
        raise TaggersError(
            f"unknown setting trainer.{min(unknown)}; see Lightning's Trainer for the names"
        )
    if recipe.trainer.get("accelerator") in ("cuda", "gpu") and not torch.cuda.is_available():
        raise TaggersError(
            "no CUDA device is available; use --device cpu, or install a CUDA build of torch"
        )
    loggers: list[Any] = [MetricsFile(folder)]
    if recipe.tensorboard:
        require("tensorboard", "tensorboard")
        loggers.append(TensorBoardLogger(folder, name="tensorboard", version=""))
    keeper = Keeper(folder, recipe.optim.patience, recipe.save_minutes)
    bar = recipe.trainer.get("enable_progress_bar", sys.stderr.isatty())
    arguments: dict[str, Any] = {
        "accelerator": "cuda" if torch.cuda.is_available() else "cpu",
        "devices": 1,
        "gradient_clip_val": 2.0,
        "log_every_n_steps": 20,
        "enable_model_summary": False,
        **recipe.trainer,
        "enable_progress_bar": bar,
        "callbacks": [keeper, _Bar()] if bar else [keeper],
        "logger": loggers,
        "plugins": [WholeCheckpoints()],
        "default_root_dir": folder,
        "enable_checkpointing": False,
        "num_sanity_val_steps": 0,
        "use_distributed_sampler": False,
    }
    try:
        return pl.Trainer(**arguments)
    except (MisconfigurationException, ValueError, TypeError) as error:
        raise TaggersError(
            f"{' '.join(str(error).split())}; change the --trainer settings"
        ) from error


@contextmanager
def _plain_errors(folder: Path) -> Iterator[None]:
    """Quieten Lightning's advice, and turn the ways that a job dies into what to change."""
    for name in ("pytorch_lightning", "lightning_fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            yield
    except (MemoryError, RuntimeError, OSError) as error:
        causes = (error, error.__context__)
        if any(
            getattr(cause, "errno", 0) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            for cause in causes
        ):
            raise TaggersError(
                f"{folder}: the disk is full; free some space and run again to resume"
            ) from error
        if isinstance(error, MemoryError | torch.OutOfMemoryError) or "allocate memory" in str(
            error
        ):
            raise TaggersError(
                "out of memory; lower --data.batch_characters, and raise "
                "--trainer.accumulate_grad_batches to match"
            ) from error
        raise
