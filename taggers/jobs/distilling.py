"""A heavy teacher labels raw text, and a small student learns from that and the treebank."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from taggers.errors import TaggersError
from taggers.files import StrPath, cache_folder, checksum, fingerprint, write_text
from taggers.formats import conllu
from taggers.jobs.raw_text import paragraphs
from taggers.jobs.training import train
from taggers.models.loading import load, locate
from taggers.pipeline.tagger import Tagger

log = logging.getLogger(__name__)

#: Words labelled between two saves.
_SHARD = 20_000


def distil(
    teacher: StrPath, raw: Sequence[StrPath], *, words: int | None = None, device: str = "cpu", threads: int | None = None, **training: Any
) -> dict[str, float]:
    """Train a student, with the keyword arguments of `train`, and return its dev scores."""
    silver = label_raw(teacher, raw, words, device, threads)
    if not silver:
        raise TaggersError(f"{raw[0]}: there is no text here; give raw text to --raw")
    return train(silver=silver, **training)


def label_raw(teacher: StrPath, raw: Sequence[StrPath], words: int | None = None, device: str = "cpu", threads: int | None = None) -> list[Path]:
    """Model-labelled CoNLL-U files in the cache, for the first `words` of each raw file.

    Each is named by its teacher and its text, so whatever was labelled before is not done again.
    """
    folder = cache_folder() / "labelled" / checksum(locate(teacher))[:20]
    tagger: Tagger | None = None
    shards = []
    for path in raw:
        for number, texts in enumerate(_shards(paragraphs(path, words)), 1):
            shards.append(folder / f"{fingerprint(texts)}.conllu")
            if not shards[-1].exists():
                tagger = tagger or load(teacher, device=device, threads=threads)
                sentences = (s for document in tagger.pipe(texts, confidence=False) for s in document.sentences)
                write_text(shards[-1], "".join(conllu.write(s, str(n)) for n, s in enumerate(sentences, 1)))
                log.info("%s: labelled part %d", Path(path).name, number)
    return shards


def _shards(texts: Iterator[str]) -> Iterator[list[str]]:
    """Runs of paragraphs. Short lines are joined, since a teacher needs context to be right."""
    shard, count = [""], 0
    for text in texts:
        if len(shard[-1]) > 200:
            if count >= _SHARD:
                yield shard
                shard, count = [], 0
            shard.append("")
        shard[-1] += f"{text}\n"
        count += len(text.split())
    if count:
        yield shard
