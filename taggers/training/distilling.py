"""A heavy teacher labels raw text, and a small student learns from that and the treebank."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

from taggers.errors import TaggersError
from taggers.formats.conllu_writer import sentence_text
from taggers.models.loading import locate, model_files, open_model
from taggers.pipeline.tagger import Tagger
from taggers.support.files import StrPath, cache_folder, checksum, fingerprint, write_text
from taggers.training.raw_text import paragraphs
from taggers.training.runs import train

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
    device: str | None = None,
    threads: int | None = None,
    **training: Any,
) -> dict[str, float]:
    """Label raw text with a teacher, and train a small CRF on that and a treebank.

    Args:
        teacher: Any model.
        raw: Files with a paragraph a line, which may be compressed.
        words: Use only so many of their first words.
        int8: Whether to quantise the teacher's transformer.
        device: Where the teacher runs. By default, where the student trains.
        threads: The teacher's CPU threads.
        **training: The arguments of `train`.

    Returns:
        The student's dev scores.

    Example:
        >>> import taggers
        >>> quick = {"trainer.max_steps": 1}
        >>> "Words" in taggers.distil(
        ...     "he", ["data/he.txt"], train="data/he.conllu", out="runs/student", settings=quick
        ... )
        True
    """
    files = [raw] if isinstance(raw, str | Path) else list(raw)
    labelling = Teacher(teacher, files, words, int8, device, threads)
    if not labelling.paths:
        raise TaggersError(
            f"{files[0] if files else '--raw'}: there is no text here; give raw text"
        )
    return train(teacher=labelling, **training)


@dataclass(frozen=True)
class Teacher:
    """Its labels are CoNLL-U files in the cache, named by the teacher and the text, so whatever
    was labelled before is not done again.
    """

    model: StrPath
    raw: Sequence[StrPath]
    words: int | None = None
    int8: bool = False
    device: str | None = None
    threads: int | None = None

    @cached_property
    def paths(self) -> list[Path]:
        folder = cache_folder() / "labelled" / fingerprint(checksum(locate(self.model)), self.int8)
        return [folder / f"{fingerprint(texts)}.conllu" for texts in self._shards()]

    @property
    def names(self) -> list[str]:
        return [f"{path.parent.name}/{path.stem}" for path in self.paths]

    @property
    def inputs(self) -> list[StrPath]:
        return [*self.raw, *model_files(self.model)]

    def checksums(self) -> list[str]:
        return [checksum(path) for path in self.paths if path.exists()]

    def label(self, device: str = "cpu", rank: int = 0, ranks: int = 1) -> None:
        """Write one rank's part of the files that are missing."""
        missing = {path for path in self.paths[rank::ranks] if not path.exists()}
        if not missing:
            return
        chosen = (
            device if self.device in (None, "cuda") and device != "cpu" else self.device or "cpu"
        )
        tagger = Tagger(open_model(self.model, chosen, self.threads, int8=self.int8))
        for number, (path, texts) in enumerate(zip(self.paths, self._shards(), strict=True), 1):
            if path in missing:
                documents = tagger.pipe(texts, confidence=False)
                sentences = (sentence for document in documents for sentence in document.sentences)
                write_text(
                    path, "".join(sentence_text(s, str(n)) for n, s in enumerate(sentences, 1))
                )
                log.info("labelled part %d of %d", number, len(self.paths))

    def _shards(self) -> Iterator[list[str]]:
        shard = [""]
        count = total = 0
        for line in chain.from_iterable(map(paragraphs, self.raw)):
            if len(shard[-1]) > _PASSAGE:
                if count >= _SHARD:
                    yield shard
                    shard = []
                    count = 0
                shard.append("")
            if self.words is not None and total >= self.words:
                break
            shard[-1] += f"{line}\n"
            count += len(line.split())
            total += len(line.split())
        if count:
            yield shard
