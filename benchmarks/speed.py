"""Speed and memory beside UDPipe, for docs/speed.md: `python -m benchmarks.speed [ROUNDS]`.

Run it on a quiet machine with at least two cores. A "word" here is a run between spaces.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from experiments.common import publish, raw_lines, udpipe_command
from tests.helpers import COMMAND, ROOT

TEXTS = {
    "he": ["he_wikipedia", "he_knesset", "he_abstracts", "he_law_summaries"],
    "ar": ["ar_wikipedia"],
}
BULK = 300_000
LARGE = 2_000_000
LEXICON = 10_000

PIPE = """
import sys, taggers
paragraphs = sys.stdin.read().split("\\n\\n")
for document in taggers.load(sys.argv[1]).pipe(paragraphs):
    tags = [word.pos for word in document.words]
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def measure(command, source, one_core=True):
    """From start to exit."""
    pin = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if one_core else []
    with open(source, "rb") as text, tempfile.NamedTemporaryFile("r") as memory:
        started = time.perf_counter()
        # A child's own peak would count this process, from which it is forked.
        subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", memory.name, *pin, *command],
            stdin=text,
            stdout=subprocess.DEVNULL,
            check=True,
        )
        return Cost(time.perf_counter() - started, int(memory.read()) / 1024)


def in_turn(commands, source, count):
    """Each command's median cost. They alternate, as a machine's speed drifts."""
    rounds = [{name: measure(c, source) for name, c in commands.items()} for _ in range(count)]
    return {name: sorted(costs[name] for costs in rounds)[count // 2] for name in commands}


def first_words(lines, words):
    taken = []
    count = 0
    for line in lines:
        if count >= words:
            break
        taken.append(line)
        count += len(line.split())
    return taken, count


def lexicon_for(paragraphs):
    """Names, as a user would list them: here, the text's rarest words that occur again."""
    counts = Counter(filter(str.isalpha, " ".join(paragraphs).split()))
    words = [word for word, count in counts.most_common() if count > 1][-LEXICON:]
    assert len(words) == LEXICON
    return "".join(f"{word}\tPROPN\n" for word in words)


def column(language, folder, rounds):
    lines = list(dict.fromkeys(line for name in TEXTS[language] for line in raw_lines(name)))
    bulk, words = first_words(lines, BULK)
    large, many = first_words(lines, LARGE)
    files = {
        "bulk": "\n\n".join(bulk),
        "large": "\n\n".join(large),
        "one": " ".join(bulk[0].split()[:15]),
        "lexicon": lexicon_for(bulk),
    }
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    ours = [*COMMAND, "tag", "-m", language]
    both = {"CoNLL-U": ours, "UDPipe": udpipe_command(language)}
    others = {
        **{f"`{name}`": [*ours, "--format", name] for name in ("slash", "segments", "jsonl")},
        "CoNLL-U, with a `--lexicon` of 10,000 entries": [*ours, "--lexicon", folder / "lexicon"],
        "`pipe` over the paragraphs, reading each `pos`": [sys.executable, "-c", PIPE, language],
    }

    costs = in_turn(both | others, folder / "bulk", rounds)
    cold = in_turn(both, folder / "one", 5)
    alone = measure(ours, folder / "large")
    two = measure([*ours, "--workers", "2"], folder / "large", one_core=False)
    peer = costs.pop("UDPipe")
    conllu = costs["CoNLL-U"]
    return {
        **{f"× UDPipe: {name}": f"{peer.seconds / c.seconds:.1f}" for name, c in costs.items()},
        "CoNLL-U, words a second (UDPipe)": (
            f"{words / conllu.seconds:,.0f} ({words / peer.seconds:,.0f})"
        ),
        "one sentence from a cold start, seconds (UDPipe)": (
            f"{cold['CoNLL-U'].seconds:.2f} ({cold['UDPipe'].seconds:.2f})"
        ),
        "peak MB (UDPipe)": f"{conllu.megabytes:.0f} ({peer.megabytes:.0f})",
        "two million words: words a second": f"{many / alone.seconds:,.0f}",
        "two million words: peak MB": f"{alone.megabytes:.0f}",
        "two million words: two workers against one process": f"{alone.seconds / two.seconds:.2f}",
    }


if __name__ == "__main__":
    rounds = int(sys.argv[1]) if sys.argv[1:] else 3
    # An installed package has its bytecode, as the peer does, but a checkout may not.
    compileall.compile_dir(ROOT / "taggers", quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        columns = [column(language, Path(scratch), rounds) for language in TEXTS]
    publish(
        "docs/speed.md",
        "speed",
        ["", *(f"`{name}`" for name in TEXTS)],
        [[name, *(own[name] for own in columns)] for name in columns[0]],
    )
