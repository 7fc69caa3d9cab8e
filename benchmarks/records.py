"""Short records beside plain text, for docs/speed.md: `python -m benchmarks.records`."""

import json
import os
import tempfile
from itertools import cycle, islice
from pathlib import Path

from benchmarks.speed import TEXTS, measure
from experiments.common import publish, raw_lines
from tests.helpers import COMMAND

FEW = 100_000
MANY = 1_000_000
WORDS = 6


def write_corpora(folder):
    """There is too little text for so many records, so it repeats, further apart than any cache."""
    words = cycle(word for name in TEXTS["he"] for line in raw_lines(name) for word in line.split())
    texts = [" ".join(islice(words, WORDS)) for _ in range(MANY)]
    lines = [
        json.dumps({"id": n, "text": text}, ensure_ascii=False) for n, text in enumerate(texts)
    ]
    (folder / "few.jsonl").write_text("\n".join(lines[:FEW]), encoding="utf-8")
    (folder / "many.jsonl").write_text("\n".join(lines), encoding="utf-8")
    (folder / "plain.txt").write_text("\n\n".join(texts), encoding="utf-8")


def row(folder, title, options):
    few, many, plain = (
        measure([*COMMAND, "tag", "-m", "he", *options, folder / name], os.devnull, not options)
        for name in ("few.jsonl", "many.jsonl", "plain.txt")
    )
    speed = plain.seconds / many.seconds
    return [title, f"{few.megabytes:.0f}", f"{many.megabytes:.0f}", f"{speed:.2f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_corpora(Path(scratch))
        ways = {"one process": [], "`--workers 2`": ["--workers", "2"]}
        rows = [row(Path(scratch), title, options) for title, options in ways.items()]
    head = ["", "peak MB, 100,000 records", "a million", "a million's speed, × plain text"]
    publish("docs/speed.md", "records", head, rows)
