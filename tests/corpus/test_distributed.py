import json
import os
import signal

import pytest
from taggers.corpus.distributed import tag_distributed

from taggers.corpus import shards
from taggers.corpus.tagging import Reader, tag_files
from taggers.formats.output import Writer
from tests.helpers import ROOT, run

distributed = pytest.importorskip("distributed")

TEXT = "\n\n".join(
    [
        (ROOT / "data/he.txt").read_text("utf-8"),
        (ROOT / "data/ar.txt").read_text("utf-8"),
        "Google " * 90,
        "Apple",
    ]
    * 3
)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SIZE", 300)
    for name, text in (("a", TEXT), ("empty", ""), ("b", TEXT[:900])):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return [tmp_path / name for name in ("a", "empty", "b")]


@pytest.mark.parametrize("format", ["conllu", "jsonl", "slash"])
@pytest.mark.parametrize("mode", ["text", "lines", "jsonl", "conllu"])
def test_shards_join_to_what_one_process_gives(auto, files, tmp_path, mode, format):
    if mode in ("jsonl", "conllu"):
        lines = "".join(
            json.dumps({"text": file.read_text("utf-8"), "id": at}) + "\n"
            for at, file in enumerate(files)
        )
        files = [tmp_path / "given"]
        files[0].write_text(lines if mode == "jsonl" else auto(TEXT).to_conllu(), encoding="utf-8")
    reader, writer = Reader(mode), Writer(format)
    results = [
        shards.tag_shard(auto, shard, reader, writer) for shard in shards.shards_of(files, reader)
    ]
    assert b"".join(shards.joined(results)).decode() == "".join(
        tag_files(auto, files, reader, writer)
    )


def test_workers_from_the_command_line(cli, files, tmp_path):
    result = run("tag", *files, "--workers", 2, "-o", tmp_path / "out")
    assert (result.returncode, result.stderr) == (0, b"")
    assert (tmp_path / "out").read_text("utf-8") == cli("tag", *files)
    assert not (tmp_path / "out.taggers-parts").exists()


def test_a_damaged_model_is_one_clear_error_from_workers(files, tmp_path):
    (tmp_path / "model").write_bytes((ROOT / "taggers/models/he.taggers").read_bytes()[:9000])
    result = run("tag", *files, "--workers", 1, "-m", tmp_path / "model")
    assert result.returncode and result.stderr.count(b"\n") == 1 and b"damaged" in result.stderr


def test_a_killed_worker_loses_nothing_and_a_rerun_skips_what_is_done(
    auto, files, tmp_path, monkeypatch
):
    expected = "".join(tag_files(auto, files, Reader(), Writer()))
    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with distributed.LocalCluster(**local) as cluster:
        arguments = (
            {"model": "auto"},
            files,
            Reader(),
            Writer(),
            None,
            cluster.scheduler_address,
            tmp_path / "done",
        )
        pieces = tag_distributed(*arguments)
        first = next(pieces)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert first + "".join(pieces) == expected
        monkeypatch.setattr(distributed.Client, "submit", pytest.fail)
        assert "".join(tag_distributed(*arguments)) == expected
