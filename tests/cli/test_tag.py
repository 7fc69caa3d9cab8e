import json
import os
import pty
import subprocess

import pytest

from taggers import __version__
from taggers.cli.main import COMMANDS
from tests.helpers import COMMAND, ROOT, conllu_faults, run

HEBREW, ARABIC = ROOT / "data/he.txt", ROOT / "data/ar.txt"
FORMATS = ["conllu", "jsonl", "slash", "labels", "table", "html", "segments", "lemmas", "roots"]


@pytest.fixture
def file(tmp_path):
    def write(text, name="input"):
        (tmp_path / name).write_bytes(text.encode())
        return tmp_path / name

    return write


def test_a_pipe_in_a_legacy_encoding_under_a_bare_locale(cli, tmp_path):
    data = HEBREW.read_text("utf-8").replace("\n", "\r\n").encode("cp1255")
    result = run(
        "tag", stdin=data, env={"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    )
    assert (result.returncode, result.stderr, result.stdout.decode()) == (
        0,
        b"",
        cli("tag", HEBREW).replace(r"\n", r"\r\n"),
    )
    (tmp_path / "out").write_bytes(result.stdout)
    assert conllu_faults(tmp_path / "out") == []


@pytest.mark.parametrize("format", FORMATS)
def test_empty_input_gives_empty_output(cli, file, format):
    assert cli("tag", file(" \n"), "--format", format) == ""
    assert cli("tag", HEBREW, ARABIC, "--format", format, "--min-confidence", 0.9)


def test_the_small_formats(cli, file):
    text = file("הוא קרא את ספרו החדש.")
    assert cli("tag", text, "--format", "segments") == "הוא קרא את ספר ו ה חדש .\n"
    assert "ספר_/NOUN+_של_/ADP+_הוא/PRON" in cli("tag", text, "--format", "slash")
    assert "ר\tE-NOUN\nו\tS-ADP+PRON\n \tO\n" in cli("tag", text, "--format", "labels")


def test_jsonl_passes_fields_through_and_counts_offsets_by_document(cli, file):
    documents = [
        {"id": 7, "text": "שלום. מה נשמע?"},
        {"text": ""},
        {"text": "\nوصل الوزير", "tags": ["x"]},
    ]
    output = cli(
        "tag", file("\n".join(map(json.dumps, documents))), "--input", "jsonl", "--format", "jsonl"
    )
    rows = [json.loads(line) for line in output.splitlines()]
    assert [(row["doc"], row["meta"], row["start"]) for row in rows] == [
        (1, {"id": 7}, 0),
        (1, {"id": 7}, 6),
        (3, {"tags": ["x"]}, 1),
    ]
    assert set(rows[0]["words"][0]) == {
        "form",
        "pos",
        "xpos",
        "feats",
        "lemma",
        "start",
        "end",
        "confidence",
        "root",
    }
    assert "input:2: " in cli(
        "tag", file('{"text": "a"}\n{"txt": 1}'), "--input", "jsonl", fails=True
    )


def test_conllu_input_keeps_all_that_is_not_predicted(cli, file):
    rows = [
        "# my comment",
        "1-2\tوقال\t_\t_\t_\t_\t_\t_\t_\tNote=1",
        "1\tو\tوَ\t_\tC\t_\t2\tcc\t_\t_",
        "2\tقال\tقَال\t_\tV\tAspect=Perf\t0\troot\t0:root\tGloss=said",
        "2.1\tهو\t_\t_\t_\t_\t_\t_\t2:nsubj\t_",
    ]
    text = "\n".join(rows) + "\n\n"
    output = cli("tag", file(text), "--input", "conllu").splitlines()
    assert [output[at] for at in (0, 1, 4)] == [rows[at] for at in (0, 1, 4)]
    conjunction, verb = (line.split("\t") for line in output[2:4])
    assert (conjunction[3:5], conjunction[6:]) == (["CCONJ", "C"], ["2", "cc", "_", "_"])
    assert (verb[3:5], verb[6:9]) == (["VERB", "V"], ["0", "root", "0:root"])
    assert "Gloss=said" in verb[9]


def test_buckwalter_in_and_out(cli, file):
    assert (
        cli("tag", file("wqAl Alwzyr"), "--buckwalter", "--format", "slash")
        == "w/CCONJ+qAl/VERB Alwzyr/NOUN\n"
    )
    assert cli("tag", file("wqAl"), "--buckwalter", "in", "--format", "segments") == "و قال\n"


def test_doubtful_tokens_are_marked(cli):
    tokens = [
        t
        for line in cli("tag", HEBREW, "--format", "jsonl").splitlines()
        for t in json.loads(line)["tokens"]
    ]
    doubtful = sum(token["confidence"] < 0.95 for token in tokens)
    assert 0 < doubtful == cli("tag", HEBREW, "--min-confidence", 0.95).count("Check=Yes")


def test_the_output_file_is_whole_or_untouched(cli, file, tmp_path):
    text, out = file("שלום"), file("precious", "out")
    assert "also an input" in cli("tag", text, "-o", tmp_path / "." / "input", fails=True)
    assert "missing: No such file" in cli("tag", text, tmp_path / "missing", "-o", out, fails=True)
    assert out.read_text() == "precious" and sorted(path.name for path in tmp_path.iterdir()) == [
        "input",
        "out",
    ]


def test_a_closed_pipe_ends_quietly(file):
    with subprocess.Popen(
        [*COMMAND, "tag", file("שלום עולם. " * 20_000)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_terminal_gets_a_table_and_no_control_characters(file):
    ours, theirs = pty.openpty()
    subprocess.run(
        [*COMMAND, "tag", file("שלום \x1b[31m\x9b\x07 עו\u202eלם")], stdout=theirs, check=True
    )
    shown = os.read(ours, 10_000).decode()
    assert "NOUN" in shown and "sent_id" not in shown and not set(shown) & set("\x1b\x9b\x07\u202e")


def test_a_mistake_is_one_line_with_no_traceback():
    for arguments in (
        ["tag", "no-such-file"],
        ["tag", "-m", "no-such-model"],
        ["tag", "--format", "pdf"],
        ["tag", "--encoding", "zip"],
    ):
        result = run(*arguments)
        assert result.returncode and not result.stdout and result.stderr.count(b"\n") == 1


def test_a_missing_cuda_device(cli):
    assert "--device cpu" in cli("tag", HEBREW, "--device", "cuda:99", fails=True)


def test_help_version_and_completion(cli):
    for module in COMMANDS:
        name = module.__name__.rpartition(".")[2]
        assert f"taggers {name}" in run(name, "--help").stdout.decode().partition("example:")[2]
    assert run("--version").stdout.decode() == f"taggers {__version__}\n"
    assert (
        subprocess.run(["bash", "-n"], input=cli("completion", "bash"), text=True).returncode == 0
    )
