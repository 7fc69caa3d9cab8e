"""Lightning's Trainer from a recipe's settings, and the processes that train together."""

import logging
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, TypeVar, get_type_hints

import pytorch_lightning as pl
import torch
import torch.distributed as dist
from lightning_fabric.plugins import CheckpointIO, ClusterEnvironment
from lightning_fabric.plugins.environments.lightning import LightningEnvironment
from lightning_fabric.plugins.environments.slurm import SLURMEnvironment
from lightning_fabric.plugins.environments.torchelastic import TorchElasticEnvironment
from lightning_fabric.utilities.exceptions import MisconfigurationException
from pytorch_lightning.callbacks import Checkpoint, ProgressBar, Timer
from pytorch_lightning.strategies import DDPStrategy
from pytorch_lightning.utilities import rank_zero_only

from taggers.errors import TaggersError, require
from taggers.neural.callbacks import Bar, WholeCheckpoints
from taggers.neural.settings import Recipe
from taggers.support.settings import parsed

Result = TypeVar("Result")

#: Arguments that would break resuming or the choice of the best model, and the one value allowed.
_FIXED = {"use_distributed_sampler": False, "barebones": False, "fast_dev_run": False}
_COUNTS = ("accumulate_grad_batches", "log_every_n_steps", "num_nodes", "check_val_every_n_epoch")
_OBJECTS = ("logger", "callbacks", "plugins")


@dataclass
class Ranks:
    """A Trainer, and its process's place among the others."""

    trainer: pl.Trainer
    #: The seconds after which to save and stop.
    time_limit: float | None
    writes_metrics: bool
    _group: Any = None

    @classmethod
    def of(cls, recipe: Recipe) -> "Ranks":
        for name in ("pytorch_lightning", "lightning_fabric"):
            logging.getLogger(name).setLevel(logging.ERROR)
        logging.getLogger("pytorch_lightning.profilers").setLevel(logging.INFO)
        if recipe.tensorboard:
            require("tensorboard", "tensorboard")
        arguments = _typed(recipe.trainer)
        try:
            limit = arguments.pop("max_time", None)
            time_limit = None if limit is None else Timer(limit).time_remaining()
            trainer = _trainer(arguments)
        except TaggersError:
            raise
        except (
            MisconfigurationException,
            ValueError,
            TypeError,
            RuntimeError,
            ImportError,
        ) as error:
            reason = " ".join(str(error).split())
            raise TaggersError(f"{reason}; change the --trainer settings") from error
        # Lightning guesses this from SLURM's variables, even for a task that trains alone.
        rank_zero_only.rank = trainer.global_rank  # type: ignore[attr-defined]
        # Its own handlers leave without saving, and can hang the other ranks.
        trainer._signal_connector.register_signal_handlers = lambda: None  # type: ignore[method-assign]
        return cls(trainer, time_limit, recipe.trainer.get("logger") is not False)

    @property
    def device(self) -> str:
        device = self.trainer.strategy.root_device
        return str(device) if device.type == "cuda" else "cpu"

    @property
    def rank(self) -> int:
        return self.trainer.global_rank

    @property
    def count(self) -> int:
        """The real number, whatever `devices: auto` came to."""
        return self.trainer.num_devices * self.trainer.num_nodes

    @property
    def joined(self) -> int:
        """How many processes are running yet."""
        return self.count if self._group else 1

    def join(self) -> None:
        """Start the other processes if nothing else has, and wait for them."""
        strategy = self.trainer.strategy
        if self.count == 1 or getattr(strategy, "_start_method", "popen") != "popen":
            return
        if isinstance(strategy, DDPStrategy) and strategy.launcher:
            strategy.launcher.launch(lambda: None, trainer=self.trainer)
        strategy.setup_environment()
        # Labelling or caching can take far longer than NCCL waits.
        self._group = dist.new_group(backend="gloo", timeout=timedelta(days=2))

    def on_first_rank(self, work: Callable[[], Result]) -> Result:
        """Every rank waits for it, and gets its result or its error."""
        return self.on_every_rank(lambda: work() if self.rank == 0 else None)[0]  # type: ignore[return-value]

    def on_every_rank(self, work: Callable[[], Result]) -> list[Result]:
        if not self._group:
            return [work()]
        outcome: Any
        try:
            outcome = work()
        except (TaggersError, OSError) as error:
            outcome = error
        outcomes: list[Any] = [None] * self.count
        dist.all_gather_object(outcomes, outcome, self._group)
        for outcome in outcomes:
            if isinstance(outcome, Exception):
                raise outcome
        return outcomes

    def in_turns(self, work: Callable[[], Result]) -> Result:
        """The first rank, each other machine's first, then the rest; so a cache is built once."""
        own_turn = 0 if self.rank == 0 else 1 if self.trainer.local_rank == 0 else 2
        results = []
        for turn in range(3):
            self.on_every_rank(lambda: results.append(work()) if turn == own_turn else None)  # noqa: B023
        return results[0]


def _typed(settings: dict[str, Any]) -> dict[str, Any]:
    hints = get_type_hints(pl.Trainer.__init__)
    typed = {}
    for name, value in settings.items():
        if name not in hints or name == "return":
            raise TaggersError(
                f"unknown setting trainer.{name}; see Lightning's Trainer for the names"
            )
        try:
            typed[name] = _typed_value(name, value, hints[name])
        except ValueError as error:
            advice = (
                'write it as "00:04:00:00"' if name == "max_time" else "see Lightning's Trainer"
            )
            advice = "give a class_path and its init_args" if name in _OBJECTS else advice
            raise TaggersError(f"trainer.{name} cannot be {value}; {advice}") from error
        if typed[name] != _FIXED.get(name, typed[name]) or (name in _COUNTS and typed[name] == 0):
            raise TaggersError(f"trainer.{name} cannot be {value} here; leave it out")
    return typed


def _typed_value(name: str, value: Any, hint: Any) -> Any:
    items = value if isinstance(value, list) and name in _OBJECTS else [value]
    if not all(isinstance(item, str | int | float | dict | list | None) for item in items):
        return value  # the caller's own objects
    if name == "devices":
        return value  # Lightning tells "1," from 1, and checks both
    if name in _COUNTS and isinstance(value, int) and value < 0:
        raise ValueError(name)
    return parsed(value, hint, instantiate=True)


def _listed(value: Any) -> list[Any]:
    if value is None or isinstance(value, bool):
        return []
    return list(value) if isinstance(value, list | tuple) else [value]


def _trainer(given: dict[str, Any]) -> pl.Trainer:
    if given.get("accelerator") in ("cuda", "gpu") and not torch.cuda.is_available():
        raise TaggersError(
            "no CUDA device is available; use --device cpu, or install a CUDA build of torch"
        )
    loggers, callbacks, plugins = (_listed(given.pop(name, None)) for name in _OBJECTS)
    if any(isinstance(plugin, CheckpointIO) for plugin in plugins):
        raise TaggersError("trainer.plugins cannot change how checkpoints are saved; drop that one")
    has_checkpoints = any(isinstance(callback, Checkpoint) for callback in callbacks)
    if given.pop("enable_checkpointing", False) and not has_checkpoints:
        raise TaggersError("a run saves its own checkpoints; drop trainer.enable_checkpointing")
    has_bar = any(isinstance(callback, ProgressBar) for callback in callbacks)
    arguments: dict[str, Any] = {
        "accelerator": "cuda" if torch.cuda.is_available() else "cpu",
        "devices": 1,
        "gradient_clip_val": 2.0,
        "log_every_n_steps": 20,
        "enable_model_summary": False,
        "enable_progress_bar": has_bar or sys.stderr.isatty(),
        "enable_checkpointing": has_checkpoints,
        "num_sanity_val_steps": 0,
        **_FIXED,
        **given,
    }
    if arguments["enable_progress_bar"] and not has_bar:
        callbacks.append(Bar())
    if not any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
        plugins += _environment(arguments)
    return pl.Trainer(
        **arguments,
        logger=loggers or False,
        callbacks=callbacks,
        plugins=[*plugins, WholeCheckpoints()],
    )


def _environment(arguments: dict[str, Any]) -> list[ClusterEnvironment]:
    """Under SLURM, Lightning assumes that srun has started every process. It may not have."""
    if "SLURM_NTASKS" not in os.environ or TorchElasticEnvironment.detect():
        return []
    layout = {
        name: arguments[name]
        for name in ("accelerator", "devices", "num_nodes")
        if name in arguments
    }
    plain = pl.Trainer(**layout, logger=False, plugins=[LightningEnvironment()])
    ranks = plain.num_devices * plain.num_nodes
    tasks = int(os.environ.get("SLURM_STEP_NUM_TASKS", os.environ["SLURM_NTASKS"]))
    is_step = "SLURM_STEP_ID" in os.environ
    is_script = not is_step and ("SLURM_TASK_PID" in os.environ or "SLURM_PROCID" not in os.environ)
    if ranks > 1 and ranks == tasks and not is_script:
        return [SLURMEnvironment(auto_requeue=False)]
    if ranks > 1 and ((is_step and tasks > 1) or plain.num_nodes > 1):
        started = tasks if is_step else 1
        raise TaggersError(
            f"the settings ask for {ranks} processes, and SLURM has started {started}; "
            "use srun, with as many tasks on each node as --trainer.devices"
        )
    return [LightningEnvironment()]
