import json
import os
import signal
from concurrent.futures import Future
from contextlib import closing

import pytest

from taggers.corpus import parallel, shards
from taggers.corpus.reading import Reader
from taggers.corpus.tagging import tagged, with_openings
from taggers.formats.output import Writer
from tests.helpers import ROOT, run

SAMPLES = [(ROOT / f"data/{name}.txt").read_text("utf-8") for name in ("he", "ar")]
TEXT = "\n\n\n ".join([*SAMPLES, "Google " * 90, "Apple"] * 3)


class InProcess:
    count = 1
    submitted = 0

    def submit(self, job, shard):
        self.submitted += 1
        future = Future()
        future.set_result(parallel.tag_shard(job, shard))
        return future


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr(shards, "SIZE", 300)
    for name, text in (("a", TEXT), ("empty", ""), ("b", TEXT[:900])):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return [tmp_path / name for name in ("a", "empty", "b")]


def alone(tagger, files, reader=None, format="conllu"):
    reader, writer = reader or Reader(), Writer(format)
    return b"".join(
        with_openings(tagged(tagger, reader.documents(files), reader.mode, writer), writer)
    )


def together(workers, files, reader=None, format="conllu", folder=None):
    reader, writer = reader or Reader(), Writer(format)
    job = parallel.Job.of({"model": "auto"}, reader.mode, writer)
    saved = folder and shards.SavedShards(folder, job.name)
    return with_openings(
        parallel.tagged_in_parallel(job, reader.documents(files), workers, saved), writer
    )


@pytest.mark.parametrize("format", ["conllu", "jsonl", "slash"])
@pytest.mark.parametrize("mode", ["text", "paragraphs", "lines", "jsonl", "conllu"])
def test_shards_join_to_what_one_process_gives(auto, files, tmp_path, mode, format):
    if mode in ("jsonl", "conllu"):
        records = [{"text": file.read_text("utf-8"), "id": at} for at, file in enumerate(files)]
        given = "\n".join(map(json.dumps, records)) if mode == "jsonl" else auto(TEXT).to_conllu()
        files = [tmp_path / "given"]
        files[0].write_text(given, encoding="utf-8")
    output = b"".join(together(InProcess(), files, Reader(mode), format))
    assert output == alone(auto, files, Reader(mode), format)


def test_workers_from_the_command_line(cli, files, tmp_path):
    result = run("tag", *files, "--workers", 2, "-o", tmp_path / "out")
    assert (result.returncode, result.stderr) == (0, b"")
    assert (tmp_path / "out").read_text("utf-8") == cli("tag", *files)
    assert not (tmp_path / "out.taggers-parts").exists()


def test_a_damaged_model_is_one_clear_error_from_workers(files, tmp_path):
    (tmp_path / "model").write_bytes((ROOT / "taggers/models/he.taggers").read_bytes()[:9000])
    result = run("tag", *files, "--workers", 1, "-m", tmp_path / "model")
    assert result.returncode and result.stderr.count(b"\n") == 1 and b"damaged" in result.stderr


def test_a_rerun_tags_only_the_parts_that_are_not_whole(auto, files, tmp_path):
    expected = b"".join(together(InProcess(), files, folder=tmp_path / "done"))
    part = max((tmp_path / "done").iterdir(), key=os.path.getsize)
    part.write_bytes(part.read_bytes()[:-5])
    workers = InProcess()
    assert b"".join(together(workers, files, folder=tmp_path / "done")) == expected
    assert workers.submitted == 1


def test_a_pool_outlives_a_killed_worker(auto, files):
    with closing(parallel.Pool(2)) as pool:
        output = together(pool, files)
        first = next(output)
        os.kill(next(iter(pool._executor._processes)), signal.SIGKILL)
        assert first + b"".join(output) == alone(auto, files)


def test_a_dask_cluster_outlives_a_killed_worker(auto, files):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=2, **local) as cluster,
        closing(parallel.Cluster(cluster.scheduler_address)) as workers,
    ):
        output = together(workers, files)
        first = next(output)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert first + b"".join(output) == alone(auto, files)
