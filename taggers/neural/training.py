"""Run Lightning on prepared data, in a folder that it can resume from."""

import errno
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pytorch_lightning as pl
import torch
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.loggers import TensorBoardLogger
from torch.utils.data import DataLoader

from taggers.errors import TaggersError
from taggers.neural.batches import Batcher, RankSampler, TrainingBatches, dev_batches
from taggers.neural.callbacks import Checkpoints, WholeCheckpoints, save_whole
from taggers.neural.curves import MetricsFile, plot_curves
from taggers.neural.model import read_checkpoint
from taggers.neural.module import TaggerModule
from taggers.neural.prepare import Prepared
from taggers.neural.settings import Recipe
from taggers.neural.stopping import SteadyLoader, StopRequest
from taggers.neural.trainer import Ranks
from taggers.pipeline.saved import BEST_CHECKPOINT, LAST_CHECKPOINT

log = logging.getLogger(__name__)


class Position(NamedTuple):
    epoch: int = 0
    #: The batches that each rank has done in it.
    batches: int = 0


class Data(pl.LightningDataModule):
    def __init__(
        self, prepared: Prepared, recipe: Recipe, batches: TrainingBatches, start: Position
    ) -> None:
        super().__init__()
        self.prepared = prepared
        self.recipe = recipe
        self.batches = batches
        self.start = start

    def train_dataloader(self) -> DataLoader[Any]:
        trainer = self.trainer
        assert trainer
        sampler = RankSampler(
            self.batches.count, trainer.global_rank, trainer.world_size, self._position
        )
        return SteadyLoader(
            self.batches,
            batch_size=None,
            sampler=sampler,
            num_workers=self.recipe.data.workers,
            pin_memory=trainer.strategy.root_device.type == "cuda",
        )

    def _position(self) -> Position:
        """Workers ask before Lightning has restored its loops, so the checkpoint has to answer."""
        assert self.trainer
        return max(self.start, Position(self.trainer.current_epoch))

    def val_dataloader(self) -> DataLoader[Any]:
        assert self.trainer
        batcher = Batcher(self.prepared.dev, self.prepared.model, self.prepared.features)
        batches: Any = dev_batches(batcher, self.trainer.global_rank, self.trainer.world_size)
        return DataLoader(batches, batch_size=None)


def fit(prepared: Prepared, recipe: Recipe, ranks: Ranks, folder: Path, dev_name: str) -> None:
    """Train, leaving the best checkpoint in the folder."""
    trainer = ranks.trainer
    batcher = Batcher(prepared.train, prepared.model, prepared.features, prepared.uses)
    batches = TrainingBatches(batcher, recipe.data, recipe.seed, ranks.count)
    stop = StopRequest(ranks.time_limit)
    trainer.callbacks.insert(0, Checkpoints(folder, recipe, stop, dev_name))  # type: ignore[attr-defined]
    if ranks.writes_metrics:
        trainer.loggers = [MetricsFile(folder), *trainer.loggers]
    if recipe.tensorboard:
        trainer.loggers = [
            *trainer.loggers,
            TensorBoardLogger(folder, name="tensorboard", version=""),
        ]
    if "default_root_dir" not in recipe.trainer:
        # Not the folder itself, where Lightning would resume from any hpc_ckpt_* in silence.
        trainer._default_root_dir = str(folder / "lightning")  # type: ignore[attr-defined]

    last = folder / LAST_CHECKPOINT
    start = _resume(trainer, last, batches.count // ranks.count) if last.exists() else Position()
    module = TaggerModule(prepared.model, recipe)
    data = Data(prepared, recipe, batches, start)
    with _plain_errors(folder), stop.listening():
        torch.set_flush_denormal(True)  # gradients that fade to nothing would slow a CPU
        try:
            trainer.fit(module, data, ckpt_path=last if last.exists() else None)
        finally:
            torch.set_flush_denormal(False)
        if trainer.is_global_zero and not (folder / BEST_CHECKPOINT).exists():
            save_whole(
                prepared.model.checkpoint(), folder / BEST_CHECKPOINT
            )  # dev was never scored
    if trainer.is_global_zero and ranks.writes_metrics:
        plot_curves(folder)


def _resume(trainer: pl.Trainer, path: Path, batches_an_epoch: int) -> Position:
    """Where the checkpoint stands, counted in batches of the size that is now set."""
    checkpoint = read_checkpoint(path)
    if trainer.is_global_zero:
        log.info("resuming from step %d", checkpoint["global_step"])
    assert isinstance(trainer.strategy.checkpoint_io, WholeCheckpoints)
    trainer.strategy.checkpoint_io.resumed = checkpoint
    loop = checkpoint["loops"]["fit_loop"]
    epochs = loop["epoch_progress"]["current"]
    if epochs["processed"] > epochs["completed"]:
        return Position(epochs["processed"])
    steps = loop["epoch_loop.automatic_optimization.optim_progress"]["optimizer"]["step"]["current"]
    done = min(steps["completed"] * trainer.accumulate_grad_batches, batches_an_epoch - 1)
    progress = loop["epoch_loop.batch_progress"]["current"]
    shift = done - progress["processed"]
    progress.update({name: count + shift for name, count in progress.items()})
    return Position(epochs["processed"], done)


@contextmanager
def _plain_errors(folder: Path) -> Iterator[None]:
    """Quieten Lightning's advice, and turn the ways that a job dies into what to change."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytorch_lightning|lightning_fabric")
            warnings.filterwarnings("ignore", "This DataLoader will create")
            yield
    except TaggersError:
        raise
    except (MisconfigurationException, ValueError) as error:
        raise TaggersError(
            f"{' '.join(str(error).split())}; change the --trainer settings"
        ) from error
    except (MemoryError, RuntimeError, OSError) as error:
        numbers = {getattr(cause, "errno", 0) for cause in (error, error.__context__)}
        if numbers & {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}:
            raise TaggersError(
                f"{folder}: the disk is full; free some space and run again to resume"
            ) from error
        if isinstance(error, MemoryError | torch.OutOfMemoryError) or "allocate memory" in str(
            error
        ):
            raise TaggersError(
                "out of memory; halve --data.batch_characters, double "
                "--trainer.accumulate_grad_batches, and run it again to resume"
            ) from error
        raise
