"""Speed and memory beside UDPipe, for docs/speed.md: `python -m benchmarks.speed`.

Run it on a quiet machine with at least two cores. A "word" here is a run between spaces.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from experiments.common import publish, raw_lines, udpipe_command
from tests.helpers import COMMAND

TEXTS = {
    "he": ["he_wikipedia", "he_knesset", "he_abstracts", "he_law_summaries"],
    "ar": ["ar_wikipedia"],
}
BULK, SHORT_TEXTS = 300_000, 20_000

PIPE = """
import sys, time, taggers
texts = sys.stdin.read().splitlines()
tagger, started = taggers.load(sys.argv[1]), time.perf_counter()
for document in tagger.pipe(texts):
    pass
print(time.perf_counter() - started)
"""


def measure(command, source, one_core=True):
    """Seconds from start to exit, and the peak memory in MB."""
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
        return time.perf_counter() - started, int(memory.read()) / 1024


def in_turn(commands, source):
    """The median of each command's `measure`. They alternate, as a machine's speed drifts."""
    rounds = [[measure(command, source) for command in commands] for _ in range(3)]
    return [
        list(map(statistics.median, zip(*own, strict=True))) for own in zip(*rounds, strict=True)
    ]


def first_words(lines, words):
    taken, count = [], 0
    for line in lines:
        if count >= words:
            break
        taken.append(line)
        count += len(line.split())
    return taken, count


def column(language, folder):
    lines = list(dict.fromkeys(line for name in TEXTS[language] for line in raw_lines(name)))
    (bulk, words), (large, many) = first_words(lines, BULK), first_words(lines, 10 * BULK)
    short = [
        f"{sentence}."
        for line in lines
        for sentence in line.split(". ")
        if 4 < len(sentence.split()) < 40
    ][:SHORT_TEXTS]
    for name, text in (
        ("bulk", "\n\n".join(bulk)),
        ("large", "\n\n".join(large)),
        ("one", short[0]),
    ):
        (folder / name).write_text(text, encoding="utf-8")
    ours, peer = [*COMMAND, "tag", "-m", language], udpipe_command(language)

    (seconds, memory), (peer_seconds, peer_memory) = in_turn([ours, peer], folder / "bulk")
    (cold, _), (peer_cold, _) = in_turn([ours, peer], folder / "one")
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    piped = float(
        subprocess.check_output(
            [sys.executable, "-c", PIPE, language], input="\n".join(short).encode(), env=environment
        )
    )
    large_seconds, large_memory = measure(ours, folder / "large")
    two = measure([*ours, "--workers", "2"], folder / "large", one_core=False)[0]
    share = len(" ".join(short).split()) / piped / (words / seconds)
    return {
        "300,000 words, words a second": f"{words / seconds:,.0f}",
        "UDPipe, words a second": f"{words / peer_seconds:,.0f}",
        "**times as fast as UDPipe**": f"**{peer_seconds / seconds:.1f}**",
        "one sentence from a cold start, seconds (UDPipe)": f"{cold:.2f} ({peer_cold:.2f})",
        "`pipe` over 20,000 sentences, share of the bulk speed": f"{share:.2f}",
        "large corpus, words": f"{many:,}",
        "large corpus, words a second": f"{many / large_seconds:,.0f}",
        "large corpus, two workers against one process": f"{large_seconds / two:.2f}",
        "peak MB at 300,000 words (UDPipe)": f"{memory:.0f} ({peer_memory:.0f})",
        "peak MB on the large corpus": f"{large_memory:.0f}",
        "core-hours for a billion words": f"{1e9 / many * large_seconds / 3600:.1f}",
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        columns = [column(language, Path(scratch)) for language in TEXTS]
    publish(
        "docs/speed.md",
        "speed",
        ["", *(f"`{name}`" for name in TEXTS)],
        [[name, *(own[name] for own in columns)] for name in columns[0]],
    )
