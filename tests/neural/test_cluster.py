"""Jobs under a mock SLURM, with loader workers, on one rank and on two."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import torch
import yaml
from pytorch_lightning import Callback
from pytorch_lightning.loggers import CSVLogger

import taggers
from taggers import TaggersError
from tests import toy
from tests.helpers import COMMAND, ROOT

SRUN = """#!/bin/bash
trap : TERM USR1
for ((rank = 0; rank < SLURM_NTASKS; rank++)); do
    SLURM_STEP_ID=0 SLURM_PROCID=$rank SLURM_LOCALID=$rank SLURM_NODEID=0 "$@" &
    tasks+=($!)
done
for task in "${tasks[@]}"; do
    while kill -0 "$task" 2> /dev/null; do wait "$task"; done
    wait "$task"
    status=$?
done
exit $status
"""
#: Signals the job's whole process group at a step, as SLURM would at some moment.
SIGNALLER = """
import os
from pytorch_lightning import Callback

class Signaller(Callback):
    def on_train_batch_start(self, trainer, *_):
        if trainer.is_global_zero and str(trainer.global_step) == os.environ.get("STOP_AT"):
            os.killpg(0, int(os.environ["STOP_WITH"]))
"""


def weights(path):
    return torch.load(path / "last.ckpt", weights_only=True)["state_dict"]


def step_of(path):
    return torch.load(path / "last.ckpt", weights_only=True)["global_step"]


@pytest.fixture
def job(tmp_path, toy_train, toy_dev):
    """Runs a command in a process group of its own, with so many SLURM tasks."""
    for name, script in (
        ("srun", SRUN),
        ("scontrol", f'#!/bin/sh\necho "$@" >> {tmp_path}/requeued'),
    ):
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    (tmp_path / "signaller.py").write_text(SIGNALLER)
    trainer = {
        "max_epochs": 2,
        "accelerator": "cpu",
        "callbacks": [{"class_path": "signaller.Signaller"}],
    }
    data = {**toy.TINY["data"], "batch_characters": 130, "workers": 2}
    (tmp_path / "tiny.yaml").write_text(
        yaml.safe_dump({**toy.TINY, "data": data, "trainer": trainer})
    )

    def run(command, out, *flags, tasks=1, **variables):
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            port = free.getsockname()[1]
        slurm = {
            "NTASKS": tasks,
            "NTASKS_PER_NODE": tasks,
            "NNODES": 1,
            "JOB_ID": 7,
            "JOB_NAME": "t",
        }
        variables |= {f"SLURM_{name}": value for name, value in slurm.items()}
        variables |= {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": port, "GLOO_SOCKET_IFNAME": "lo"}
        variables["PATH"] = f"{tmp_path}:{Path(sys.executable).parent}:{os.environ['PATH']}"
        variables["PYTHONPATH"] = f"{tmp_path}:{ROOT}"
        files = [
            "--train",
            toy_train,
            "--dev",
            toy_dev,
            "--config",
            tmp_path / "tiny.yaml",
            "--out",
            tmp_path / out,
        ]
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        options = {
            "env": environment,
            "start_new_session": True,
            "stderr": subprocess.PIPE,
            "text": True,
        }
        with subprocess.Popen([*command, *files, *flags], **options) as process:
            try:
                return process.communicate(timeout=240)[1], process.returncode
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    return run


SCRIPT = ["bash", ROOT / "configs/slurm.sh"]


@pytest.mark.parametrize("tasks", [1, 2])
def test_a_job_that_is_stopped_again_and_again_ends_as_an_unbroken_one(job, tmp_path, tasks):
    log, status = job(SCRIPT, "unbroken", tasks=tasks)
    assert status == 0, log
    steps = step_of(tmp_path / "unbroken")
    moments = [
        (0, signal.SIGTERM),
        (steps // 2 - 1, signal.SIGUSR1),
        (steps // 2 + 2, signal.SIGTERM),
    ]
    for step, number in moments:
        log, status = job(
            SCRIPT, "run", "--overwrite", tasks=tasks, STOP_AT=step, STOP_WITH=int(number)
        )
        assert status == 128 + number and step < step_of(tmp_path / "run"), log
    assert job(SCRIPT, "run", "--overwrite", tasks=tasks)[1] == 0
    assert (tmp_path / "requeued").read_text() == "requeue 7\n" * 3
    torch.testing.assert_close(
        weights(tmp_path / "run"), weights(tmp_path / "unbroken"), rtol=0, atol=0
    )
    assert not list((tmp_path / "run").glob("hpc*"))


def test_ranks_come_from_the_settings_and_not_from_slurms_variables(job, tmp_path):
    train = [*COMMAND, "train", "--trainer.max_steps", "1"]
    assert job(train, "two", "--trainer.devices", "2", SLURM_PROCID=0, SLURM_LOCALID=0)[1] == 0
    assert job(train, "lone", "--trainer.log_every_n_steps", "1", tasks=4, SLURM_PROCID=1)[1] == 0
    assert (tmp_path / "lone/config.yaml").exists() and (tmp_path / "lone/metrics.csv").exists()
    log, status = job(train, "two")
    assert status == 1 and "ranks was 2" in log
    log, status = job(SCRIPT, "lone", "--seed", "5", tasks=2)
    assert status == 1 and log.count("--overwrite") == 2


def test_a_time_limit_saves_and_safe_changes_resume(toy_train, toy_dev, tmp_path, caplog):
    def train(**settings):
        settings = {name.replace("__", "."): value for name, value in settings.items()}
        return taggers.train(
            toy_train,
            tmp_path,
            dev=toy_dev,
            config=toy.TINY,
            settings={"trainer.max_epochs": 1} | settings,
        )

    with pytest.raises(SystemExit, match="143"):
        train(trainer__max_time="00:00:00:00")
    assert step_of(tmp_path) == 1 and not (tmp_path / "scores.json").exists()
    with pytest.raises(TaggersError, match="batch_characters was 400"):
        train(data__batch_characters=200)
    halved = {
        "data__batch_characters": 200,
        "trainer__accumulate_grad_batches": 2,
        "optim__lr": "2e-2",
    }
    with caplog.at_level("INFO", "taggers"):
        train(**halved, trainer__precision="bf16-mixed")
        one_epoch = step_of(tmp_path)
        train(**halved, trainer__max_epochs=2)
    assert step_of(tmp_path) == 2 * one_epoch
    assert "trainer.precision has changed from None to bf16-mixed" in caplog.text


def test_a_users_own_logger_and_callback_work(toy_train, tmp_path):
    class Counter(Callback):
        steps = 0

        def on_train_batch_end(self, *_):
            self.steps += 1

    counter = Counter()
    trainer = {
        "max_steps": 2,
        "gradient_clip_val": "1e-1",
        "callbacks": [counter],
        "logger": CSVLogger(tmp_path / "log"),
    }
    taggers.train(toy_train, tmp_path / "run", config={**toy.TINY, "trainer": trainer})
    assert counter.steps == 2 and list((tmp_path / "log").rglob("metrics.csv"))
