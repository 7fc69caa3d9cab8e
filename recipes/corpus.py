"""Reading the shared data, and building sentences to train on."""

import csv
import lzma
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from taggers.document import Sentence, Word, sentence_of
from taggers.formats.conllu_writer import sentence_text
from taggers.labels.analysis import MORE_FEATURES
from taggers.pipeline.tagger import Tagger
from taggers.support.files import write_text
from taggers.training.raw_text import paragraphs

#: A token's text and words, and whether its cuts are open.
Labelled = tuple[str, list[Word], bool]

_PASSAGE = 700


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
    write_text(path, "".join(sentence_text(s, str(n)) for n, s in enumerate(sentences, 1)))


def passages(lines: Iterable[str]) -> Iterator[str]:
    """Short lines, joined, since a teacher needs context to be right."""
    passage = ""
    for line in lines:
        passage += f"{line}\n"
        if len(passage) > _PASSAGE or not line.rstrip().endswith(tuple(".!?؟")):
            yield passage
            passage = ""
    yield passage


def tagged_twice(
    lines: list[str], first: Tagger, second: Tagger
) -> Iterator[tuple[Sentence, Sentence]]:
    """Each of the first tagger's sentences, and the second's tokens for the same passage."""
    texts = list(passages(lines))
    documents = (tagger.pipe(texts, confidence=False) for tagger in (first, second))
    for one, other in zip(*documents, strict=True):
        tokens = Sentence(other.text, 0, len(other.text), other.tokens)
        yield from ((own, tokens) for own in one.sentences)
