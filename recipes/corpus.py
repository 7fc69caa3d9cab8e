"""Reading the shared data, and building sentences to train on."""

import csv
import lzma
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from taggers.document import Sentence, Word, sentence_of
from taggers.files import write_text
from taggers.formats import conllu
from taggers.formats.treebank import read_treebank
from taggers.jobs.distilling import label_raw
from taggers.jobs.raw_text import paragraphs
from taggers.labels.analysis import MORE_FEATURES

#: A token's text and words, and whether its cuts are open.
Labelled = tuple[str, list[Word], bool]


def table(path: Path, header: list[str] | None = None) -> Iterator[dict[str, str]]:
    """The rows of a tab-separated file, which may be compressed."""
    opener = lzma.open if path.suffix == ".xz" else open
    with opener(path, "rt", encoding="utf-8") as file:
        yield from csv.DictReader(file, header, delimiter="\t", quoting=csv.QUOTE_NONE)


def sentence_rows(path: Path) -> Iterator[list[list[str]]]:
    """The cells of a table that has a header, and a blank line after each sentence."""
    _, _, body = path.read_text(encoding="utf-8").partition("\n")
    for block in re.split(r"\n\s*\n", body):
        if block.strip():
            yield [line.split("\t") for line in block.strip("\n").split("\n")]


def sample(path: Path, words: int, skip: int = 0) -> list[str]:
    """About so many words, in runs of lines from all through a file. `skip` gives others."""
    lines = list(paragraphs(path))
    total = sum(len(line.split()) for line in lines)
    run_length = 10
    runs = [lines[at : at + run_length] for at in range(0, len(lines), run_length)]
    golden_ratio = 0.6180339887  # its multiples spread evenly over the unit interval
    places = ((n * golden_ratio - skip / total) % 1 for n in range(len(runs)))
    chosen = (run for run, place in zip(runs, places, strict=True) if place < words / total)
    return [line for run in chosen for line in run]


def word_counts(paths: Iterable[Path], word: re.Pattern[str]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for path in paths:
        counts.update(word.findall("\n".join(paragraphs(path))))
    return counts


def feats_of(values: Mapping[str, str]) -> str:
    return "|".join(sorted((f"{name}={value}" for name, value in values.items()), key=str.lower))


def at_least(values: Mapping[str, str]) -> str:
    """FEATS for a word that has these features, and maybe others."""
    return f"{MORE_FEATURES}|{feats_of(values)}" if values else MORE_FEATURES


def sentence(tokens: Iterable[Labelled], spaces: Iterable[bool] | None = None) -> Sentence:
    """By default, a space comes before all but closing punctuation."""
    tokens = list(tokens)
    if spaces is None:
        spaces = [text not in ".,:?!)،؛؟" for text, _, _ in tokens[1:]] + [True]
    built = sentence_of(
        [(text, words, space) for (text, words, _), space in zip(tokens, spaces, strict=True)]
    )
    for token, (_, _, open_cuts) in zip(built.tokens, tokens, strict=True):
        token.open_cuts = open_cuts
    return built


def write(path: Path, sentences: Iterable[Sentence]) -> None:
    write_text(path, "".join(conllu.write(s, str(n)) for n, s in enumerate(sentences, 1)))


def label(model: str, lines: list[str], check: Callable[[Sentence], Sentence], out: Path) -> None:
    """Write a model's labels for some raw text, as `check` corrects them. It resumes."""
    if out.exists() or not lines:
        return
    raw = out.with_suffix(".txt")
    write_text(raw, "".join(f"{line}\n" for line in lines))
    parts = label_raw(model, [raw], None, int8=False)
    write(out, (check(tagged) for part in parts for tagged in read_treebank(part)))
