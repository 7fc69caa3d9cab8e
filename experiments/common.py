"""What the experiments and benchmarks share. They are run by hand, from the repository's root."""

import functools
import json
import lzma
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import taggers
from taggers.formats.treebank import Treebank, running_text
from taggers.support.files import write_json, write_text
from tests.helpers import ROOT

DATA = Path(os.environ.get("TAGGERS_DATA") or sys.exit("set TAGGERS_DATA; see CONTRIBUTING.md"))
#: Models and results are kept here, so that a rerun does only what is missing.
RUNS = Path(os.environ.get("TAGGERS_RUNS", ROOT / "runs/experiments"))
TREEBANKS = {"he": "he_htb", "ar": "ar_padt"}
ANALYSERS = {"he": "hspell", "ar": "buckwalter"}


def path_of(name, split):
    name = TREEBANKS.get(name, name)
    return DATA / "treebanks" / name / f"{name.removesuffix('_2.17')}-ud-{split}.conllu"


@functools.cache
def sentences(name, split):
    return list(Treebank([path_of(name, split)]))


def raw_lines(name):
    return lzma.decompress((DATA / "raw" / f"{name}.txt.xz").read_bytes()).decode().splitlines()


def kept(function):
    """Keep a function's JSON result under its name and arguments."""

    @functools.wraps(function)
    def wrapper(*arguments):
        path = RUNS / "results" / ("-".join(map(str, (function.__name__, *arguments))) + ".json")
        if not path.exists():
            write_json(path, function(*arguments))
        return json.loads(path.read_bytes())

    return wrapper


def trained(name, train, **arguments):
    """A model's folder, and the processor seconds that training took."""
    folder, started = RUNS / name, time.process_time()
    if not (folder / "seconds.json").exists():
        taggers.train(train, folder, **arguments)
        write_json(folder / "seconds.json", round(time.process_time() - started))
    return folder, json.loads((folder / "seconds.json").read_bytes())


def member(language, name):
    """One of the standard models, trained on a language's treebank alone."""
    arguments = {
        "iob": {"settings": {"network.scheme": "iob"}},
        "hmm": {"tagger": "hmm", "analysers": [ANALYSERS[language]]},
        "hmm-alone": {"tagger": "hmm"},
        "nonlexical": {"tagger": "maxent", "settings": {"lexical": False}},
    }.get(name, {"tagger": name})
    return trained(
        f"{language}-{name}", path_of(language, "train"), dev=path_of(language, "dev"), **arguments
    )


def udpipe_command(language):
    return [sys.executable, DATA / "tools/udpipe", DATA / "peers" / f"{TREEBANKS[language]}.udpipe"]


def udpipe(language, name, split):
    """The peer's CoNLL-U for a treebank's text."""
    path = RUNS / f"udpipe-{name}-{split}.conllu"
    if not path.exists():
        RUNS.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            subprocess.check_output(
                udpipe_command(language), input=running_text(sentences(name, split)).encode()
            )
        )
    return path


def scored_by(tool, gold, model):
    """What one of the shared scorers says of a model's output for a treebank's raw text."""
    tools = DATA / "tools"
    text = subprocess.check_output([sys.executable, tools / "raw-text", gold]).decode()
    with tempfile.TemporaryDirectory() as folder:
        system = Path(folder, "system.conllu")
        write_text(system, taggers.load(model)(text, confidence=False).to_conllu())
        return json.loads(subprocess.check_output([sys.executable, tools / tool, gold, system]))


def pair(scores, *names):
    return " / ".join(f"{scores[name]:.2f}" for name in names or ("Words", "Tags"))


def publish(page, name, head, rows):
    """Put a table between its markers in a page of the manual."""
    lines = [head, ["---"] * len(head), *rows]
    table = "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
    print(table)
    text = (ROOT / page).read_text("utf-8")
    text, found = re.subn(
        f"(?s)(?<=<!-- table: {name} -->\n).*?(?=<!-- end -->)",
        lambda _: f"\n{table}\n",
        text,
        count=1,
    )
    assert found == 1, f"{page} has no place for the table {name}"
    (ROOT / page).write_text(text, encoding="utf-8")
