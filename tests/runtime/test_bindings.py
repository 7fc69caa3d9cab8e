"""The C modules refuse whatever would make them read or write out of bounds."""

import platform
import shutil
import subprocess

import numpy as np
import pytest

from taggers.pipeline.protocol import Passage
from taggers.runtime import inputs, kernel, lstm
from tests.helpers import ROOT

pytestmark = pytest.mark.skipif(not (kernel.compiled and lstm.compiled), reason="not compiled")


def spoilt(fields):
    """Copies of the fields, each with one array cut short, of another type or out of range."""
    for name, value in fields.items():
        yield {key: other for key, other in fields.items() if key != name}
        if isinstance(value, np.ndarray):
            yield {**fields, name: value.ravel()[:-1].copy()}
            yield {**fields, name: value.astype(np.complex128)}
            is_index = name in (
                "groups",
                "options",
                "allowed",
                "bundle_ranges",
                "chunks",
                "letters",
                "rows",
                "spans",
                "lengths",
            )
            for index in (-1, 2**30) if is_index else ():
                yield {**fields, name: np.full_like(value, index)}
        elif isinstance(value, int):
            yield {**fields, name: -1}
            yield {**fields, name: 2**40}


def test_the_decoder_checks_its_arguments(he):
    labeller = he.model.labeller
    scored = labeller.score([Passage.whole(["הילד", "רץ."])])
    used = int((scored.starts + scored.lengths).max())
    scored = scored._replace(states=scored.states[:used], letters=scored.letters[:used])
    model, batch = labeller.kernel.fields, labeller.kernel.batch(scored, True)
    assert kernel.compiled.decode(model, batch) >= 3
    for arguments in [*((m, batch) for m in spoilt(model)), *((model, b) for b in spoilt(batch))]:
        with pytest.raises(ValueError):
            kernel.compiled.decode(*arguments)


def test_the_bilstm_checks_its_arguments(he):
    engine = he.model.labeller.engine
    network = engine.spelling_network
    job = {
        "level": lstm.LEVEL,
        "spans": np.array([[0, 3], [3, 2]]),
        "rows": np.ones((5, 7), np.int32),
        "columns": 7,
        "outputs": np.empty(5, engine.state),
        "summaries": np.empty(2, engine.summary),
    }
    lstm.compiled.read(network, job)
    others = [
        {**network, "layers": [layer, *network["layers"][1:]]}
        for layer in spoilt(network["layers"][0])
    ]
    small = {**network, "embedding": network["embedding"][:9]}
    jobs = [*spoilt(job), {**job, "spans": job["spans"][::-1].copy()}]
    for arguments in [
        *((n, job) for n in [*spoilt(small), *others]),
        *((network, j) for j in jobs),
    ]:
        with pytest.raises(ValueError):
            lstm.compiled.read(*arguments)


def test_the_inputs_check_their_arguments(he):
    model = he.model.labeller.inputs
    batch = {
        "codes": np.array(list(map(ord, "הילדרץ")), np.uint32),
        "lengths": np.array([4, 2]),
        "outputs": np.zeros((6, 10), np.int32),
    }
    sound = [model.vocabulary_fields, model.dictionary_fields, batch]
    inputs.compiled.rows(*sound)
    assert batch["outputs"][:, 0].all()
    for at, fields in enumerate(sound):
        # These may have any length, and no value of theirs leads out of bounds.
        free = {name: fields[name] for name in ("folded", "keys") if name in fields and at < 2}
        others = {name: value for name, value in fields.items() if name not in free}
        for changed in spoilt(others):
            with pytest.raises(ValueError):
                inputs.compiled.rows(*sound[:at], free | changed, *sound[at + 1 :])
    lost = [{**fields, "buckets": np.full(1 << 16, 2**31, np.uint32)} for fields in sound[:2]]
    inputs.compiled.rows(*lost, batch)
    assert not batch["outputs"].any()


@pytest.mark.skipif(
    platform.machine() != "x86_64"
    or not all(map(shutil.which, ("aarch64-linux-gnu-gcc", "qemu-aarch64"))),
    reason="needs gcc-aarch64-linux-gnu and qemu-user",
)
def test_arm_gives_what_this_processor_gives(tmp_path):
    def output(compiler, *runner):
        source, program = ROOT / "tests/runtime/engine_check.c", tmp_path / compiler
        flags = ["-O3", "-static", f"-I{ROOT / 'taggers/runtime/c'}"]
        subprocess.run([compiler, *flags, source, "-o", program, "-lm"], check=True)
        lines = subprocess.check_output([*runner, program], text=True).splitlines()
        return {name: np.array(values, float) for name, *values in map(str.split, lines)}

    here, arm = output("gcc"), output("aarch64-linux-gnu-gcc", "qemu-aarch64")
    assert (
        here.keys()
        == arm.keys()
        == {"layer", "states", "summaries", "context", "labels", "confidences"}
    )
    assert here["labels"].tolist() == arm["labels"].tolist()
    for name, values in here.items():
        assert values.std() > 0
        # A fused multiply-add rounds otherwise, which can move a quantised state by one step.
        tolerance = 1e-4 if name in ("layer", "confidences") else 0.005
        assert np.abs(values - arm[name]).mean() <= tolerance * values.std()
