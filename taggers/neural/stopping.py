"""Stop at a signal or a time limit, in a way that the same command can resume."""

import logging
import os
import shutil
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

from torch.utils.data import DataLoader

log = logging.getLogger(__name__)

_REQUEUE = getattr(signal, "SIGUSR1", None)  # Windows has none
SIGNALS = [number for number in (signal.SIGTERM, _REQUEUE) if number]


class StopRequest:
    def __init__(self, time_limit: float | None) -> None:
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._signal: int | None = None

    @property
    def is_made(self) -> bool:
        is_late = self._deadline is not None and time.monotonic() > self._deadline
        return self._signal is not None or is_late

    @contextmanager
    def listening(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            log.debug("not in the main thread, so a signal will not save")
            yield
            return
        earlier = {number: signal.signal(number, self._hear) for number in SIGNALS}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, handler)

    def _hear(self, number: int, _frame: Any) -> None:
        self._signal = self._signal or number

    def leave(self, step: int, is_first_rank: bool) -> NoReturn:
        """With 143, which tells a job script to go on. SIGUSR1 asks SLURM to requeue instead."""
        if is_first_rank:
            log.info("stopped at step %d and saved; run the same command to resume", step)
            if self._signal == _REQUEUE:
                _requeue()
        raise SystemExit(128 + (self._signal or signal.SIGTERM))


def _requeue() -> None:
    job = os.environ.get("SLURM_JOB_ID")
    if "SLURM_ARRAY_TASK_ID" in os.environ:
        job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    if job and shutil.which("scontrol"):
        subprocess.run(["scontrol", "requeue", job], check=False)


class SteadyLoader(DataLoader[Any]):
    """Its workers outlive a signal to the whole process group, so that the run can save.

    torch sets each worker to die of SIGTERM as it starts. So they start with the signals blocked,
    and ignore them before unblocking.
    """

    def __init__(self, dataset: Any, **options: Any) -> None:
        super().__init__(dataset, worker_init_fn=_ignore_signals, **options)

    def __iter__(self) -> Any:
        _mask(block=True)
        try:
            return super().__iter__()
        finally:
            _mask(block=False)


def _ignore_signals(_worker: int) -> None:
    for number in SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    _mask(block=False)


def _mask(block: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if block else signal.SIG_UNBLOCK, SIGNALS)
