"""A heavy teacher labels raw text, and a small student learns from that and the treebank."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from taggers.errors import TaggersError
from taggers.files import StrPath, cache_folder, checksum, fingerprint, write_text
from taggers.formats import conllu
from taggers.jobs.raw_text import paragraphs
from taggers.jobs.training import train
from taggers.models.loading import locate, open_model
from taggers.pipeline.tagger import Tagger

log = logging.getLogger(__name__)

#: Words labelled between two saves.
_SHARD = 20_000
#: Lines are joined up to this many characters, since a teacher needs context to be right.
_PASSAGE = 700


def distil(
    teacher: StrPath,
    raw: Sequence[StrPath],
    *,
    words: int | None = None,
    int8: bool = False,
    device: str = "cpu",
    threads: int | None = None,
    **training: Any,
) -> dict[str, float]:
    """Train a student, with the keyword arguments of `train`, and return its dev scores.

    The teacher labels the first `words` of the raw files. `int8` quantises its transformer.
    """
    silver = label_raw(teacher, raw, words, int8, device, threads)
    if not silver:
        raise TaggersError(f"{raw[0]}: there is no text here; give raw text to --raw")
    return train(silver=[*training.pop("silver", ()), *silver], **training)


def label_raw(
    teacher: StrPath,
    raw: Sequence[StrPath],
    words: int | None,
    int8: bool,
    device: str = "cpu",
    threads: int | None = None,
) -> list[Path]:
    """Model-labelled CoNLL-U files in the cache.

    Each is named by its teacher and its text, so whatever was labelled before is not done again.
    """
    folder = cache_folder() / "labelled" / fingerprint(checksum(locate(teacher)), int8)
    tagger: Tagger | None = None
    shards: list[Path] = []
    for texts in _shards(chain.from_iterable(map(paragraphs, raw)), words):
        shards.append(folder / f"{fingerprint(texts)}.conllu")
        if not shards[-1].exists():
            tagger = tagger or Tagger(open_model(teacher, device, threads, int8=int8))
            sentences = (
                s for document in tagger.pipe(texts, confidence=False) for s in document.sentences
            )
            write_text(
                shards[-1], "".join(conllu.write(s, str(n)) for n, s in enumerate(sentences, 1))
            )
            log.info("labelled part %d, of up to %d words", len(shards), _SHARD)
    return shards


def _shards(lines: Iterator[str], words: int | None) -> Iterator[list[str]]:
    shard, count, total = [""], 0, 0
    for line in lines:
        if len(shard[-1]) > _PASSAGE:
            if count >= _SHARD:
                yield shard
                shard, count = [], 0
            shard.append("")
        if words is not None and total >= words:
            break
        shard[-1] += f"{line}\n"
        count, total = count + len(line.split()), total + len(line.split())
    if count:
        yield shard
