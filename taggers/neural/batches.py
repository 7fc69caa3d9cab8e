"""Batches of windows of running text. Each is a pure function of the seed and its number."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import datasets
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import torch
from torch import Tensor

from taggers.labels.codec import E, Labels
from taggers.labels.partial import PartialCodec
from taggers.neural.encoder import Pieces
from taggers.neural.model import CrfModel
from taggers.neural.network import Spellings
from taggers.neural.noise import Characters, hide_names, respell
from taggers.neural.settings import DataSettings
from taggers.runtime.features import GRAMS, Features, code_points
from taggers.runtime.layout import Ints, Packing, starts_of


@dataclass
class Batch:
    """Per-character fields are packed. Sizes are Python numbers, so no step waits for a device."""

    rows: Tensor
    spellings: Spellings
    #: (windows, chunks): each chunk's place among the batch's distinct spellings.
    spelling: Tensor
    pieces: Pieces | None
    sizes: list[int]
    #: For each character, its place among those of the distinct spellings, and its chunk.
    source: Tensor
    chunk: Tensor
    labels: Tensor
    rewrites: Tensor
    boundaries: Tensor
    #: (characters, 4, tags): the labels that count as right. Empty if only `labels` do.
    allowed_labels: Tensor
    #: For each word, the first and last character of its segment, and its bundle.
    firsts: Tensor
    lasts: Tensor
    bundles: Tensor
    #: (words, bundles): those that count as right. Empty if only `bundles` do.
    allowed_bundles: Tensor
    #: For each chunk, longest first.
    weights: Tensor

    def map(self, change: Callable[[Tensor], Tensor]) -> "Batch":
        changed: dict[str, Any] = {
            f.name: change(getattr(self, f.name)) for f in fields(self) if f.type is Tensor
        }
        pieces = self.pieces and Pieces(*map(change, vars(self.pieces).values()))
        spellings = Spellings(*map(change, self.spellings))
        return replace(self, **changed, pieces=pieces, spellings=spellings)

    def pin_memory(self) -> "Batch":
        return self.map(Tensor.pin_memory)


class Batcher:
    """Builds batches from a table."""

    def __init__(
        self,
        table: datasets.Dataset,
        model: CrfModel,
        features: Features,
        uses: np.ndarray | None = None,
    ) -> None:
        self.table = table
        self.features = features
        self.uses = uses
        self.vocabulary = model.vocabulary
        self.codec = model.codec
        self.encoder = model.network.encoder.spec if model.network.encoder else None
        self.partial_codec = PartialCodec(model.codec)
        names = {(model.conventions.kind_tags["foreign"],), ("PROPN",)}
        self.names = [number for number, tags in enumerate(model.codec.tags) if tags in names]
        self.words_of_tag = np.array([len(tags) for tags in model.codec.tags])

    def build(
        self,
        starts: Ints,
        length: int,
        noise: tuple[DataSettings, np.random.Generator] | None = None,
    ) -> Batch:
        rows = pa.concat_tables(
            [self.table.data.fast_slice(start, length) for start in starts.tolist()]
        )
        labels, rewrites, boundaries, bundles = (
            pc.list_flatten(rows[name]).to_numpy().astype(np.int64) for name in Labels._fields
        )
        codes, lengths = code_points(rows["text"].to_pylist())
        choices, label_masks = _masks(rows["label_choices"], self.partial_codec.label_mask)
        chunk = np.repeat(np.arange(len(lengths)), lengths)
        chars = Characters(codes, labels, rewrites, boundaries, choices, chunk)
        tags = len(self.codec.tags)
        if noise:
            settings, rng = noise
            chars = respell(chars, chars.chunk // length, tags, settings.noise, rng)
            chars = hide_names(chars, tags, self.names, settings.foreign, rng)
            lengths = np.bincount(chars.chunk)
        text = chars.codes.astype(np.uint32).tobytes().decode("utf-32-le")
        ends = np.cumsum(lengths).tolist()
        chunks = [text[start:end] for start, end in pairwise([0, *ends])]

        spellings = sorted(dict.fromkeys(chunks), key=len)
        number = {spelling: at for at, spelling in enumerate(spellings)}
        spelling = np.array([number[chunk] for chunk in chunks])
        spelling_lengths = np.array([len(spelling) for spelling in spellings])
        embedding_rows = self.vocabulary.rows(self.features.keys(spellings))
        if noise:
            self._drop_features(embedding_rows[:, 1:], spelling_lengths, *noise)

        packing = Packing.of(lengths)
        shift = starts_of(spelling_lengths)[spelling] - starts_of(lengths)
        lasts = np.flatnonzero(chars.labels >= E * tags)
        firsts = np.append(0, lasts[:-1] + 1)
        words = self.words_of_tag[chars.labels[lasts] % tags]
        packed = packing.inverse()
        tensor = torch.from_numpy
        windows = [chunks[at : at + length] for at in range(0, len(chunks), length)]
        allowed_labels = np.zeros((0, 4, tags), bool)
        if chars.choices.any():
            allowed_labels = _allowed(chars.labels, label_masks[chars.choices])[packing.flat]
        choices, bundle_masks = _masks(rows["bundle_choices"], self.partial_codec.bundle_mask)
        return Batch(
            rows=tensor(embedding_rows),
            spellings=Spellings.of(spelling_lengths),
            spelling=tensor(spelling).view(len(starts), length),
            pieces=self.encoder.pieces(windows) if self.encoder else None,
            sizes=packing.sizes,
            source=tensor(packing.flat + shift[packing.chunk]),
            chunk=tensor(packing.chunk),
            labels=tensor(chars.labels[packing.flat]),
            rewrites=tensor(chars.rewrites[packing.flat]),
            boundaries=tensor(chars.boundaries[packing.flat]),
            allowed_labels=tensor(allowed_labels),
            firsts=tensor(np.repeat(packed[firsts], words)),
            lasts=tensor(np.repeat(packed[lasts], words)),
            bundles=tensor(bundles),
            allowed_bundles=tensor(
                _allowed(bundles, bundle_masks[choices]) if choices.any() else bundle_masks[:0]
            ),
            weights=tensor(rows["weight"].to_numpy()[packing.order]),
        )

    def _drop_features(
        self, rows: Ints, lengths: Ints, settings: DataSettings, rng: np.random.Generator
    ) -> None:
        # An analyser is as good on new text as on the treebank, so its hints drop less often.
        probabilities = settings.feature_dropout * np.where(
            np.arange(rows.shape[1]) < GRAMS - 1, 1, 0.25
        )
        rows *= rng.random(rows.shape, np.float32) >= probabilities
        if settings.rare_dropout and self.uses is not None:
            draws = rng.random(len(lengths))
            least = np.repeat(settings.rare_dropout * draws / (1 - draws), lengths)
            rows *= self.uses[rows] > np.minimum(least, 20 * settings.rare_dropout)[:, None]


def _masks(column: pa.ChunkedArray, mask: Callable[[str], np.ndarray]) -> tuple[Ints, np.ndarray]:
    """A number for each of a column's choices, and the mask for each number. 0 stands for none."""
    choices = pc.list_flatten(column)
    distinct = sorted({"", *pc.unique(choices).to_pylist()})
    numbers = pc.index_in(choices, pa.array(distinct)).to_numpy().astype(np.int64)
    return numbers, np.stack([mask(choice) for choice in distinct])


def _allowed(gold: Ints, others: np.ndarray) -> np.ndarray:
    """The masks of the other right answers, with the gold ones added."""
    others.reshape(len(gold), -1)[np.arange(len(gold)), gold] = True
    return others


class TrainingBatches(torch.utils.data.Dataset[Batch]):
    """Indexed by (epoch, batch). Each epoch cuts the text at new places, and covers it once."""

    def __init__(self, batcher: Batcher, settings: DataSettings, seed: int, ranks: int) -> None:
        self.batcher = batcher
        self.settings = settings
        self.seed = seed
        self.chunks = len(batcher.table)
        sample = batcher.table.data.fast_slice(0, min(self.chunks, 20_000))["text"]
        per_batch = min(
            settings.batch_characters / pc.mean(pc.utf8_length(sample)).as_py(), self.chunks
        )
        # A multiple of the ranks, so that none of them waits for another at the end of an epoch.
        self.count = int(np.ceil(self.chunks / per_batch / ranks)) * ranks
        self.per_batch = per_batch
        self._plan: tuple[int, Ints, list[Ints]] = (-1, np.empty(0, np.int64), [])

    def __getitem__(self, index: tuple[int, int]) -> Batch:
        epoch, number = index
        if self._plan[0] != epoch:
            self._plan = epoch, *self._windows(epoch)
        _, lengths, starts = self._plan
        rng = np.random.default_rng([self.seed, epoch, number, 1])
        return self.batcher.build(starts[number], int(lengths[number]), (self.settings, rng))

    def _windows(self, epoch: int) -> tuple[Ints, list[Ints]]:
        rng = np.random.default_rng([self.seed, epoch])
        lengths = np.clip(rng.choice(self.settings.windows, self.count), 1, self.chunks)
        counts = np.maximum(np.rint(self.per_batch / lengths).astype(np.int64), 1)
        each = np.repeat(lengths, counts)
        order = rng.permutation(counts.sum())
        starts = np.empty_like(each)
        starts[order] = (starts_of(each[order]) + rng.integers(self.chunks)) % self.chunks
        return lengths, np.split(np.minimum(starts, self.chunks - each), np.cumsum(counts)[:-1])


@dataclass
class RankSampler:
    """One rank's share of an epoch, from wherever `progress` says that training stands."""

    count: int
    rank: int
    ranks: int
    progress: Callable[[], tuple[int, int]]

    def __len__(self) -> int:
        return self.count // self.ranks

    def __iter__(self) -> Iterator[tuple[int, int]]:
        epoch, done = self.progress()
        for number in range(self.rank + done * self.ranks, self.count, self.ranks):
            yield epoch, number


def dev_batches(batcher: Batcher, rank: int = 0, ranks: int = 1) -> list[Batch]:
    """One rank's share of batches that hold every chunk exactly once."""
    length = 60
    per_batch = 16
    chunks = len(batcher.table)
    starts = np.arange(0, chunks - length + 1, length)
    plan = [(starts[at : at + per_batch], length) for at in range(0, len(starts), per_batch)]
    if rest := chunks % length:
        plan.append((np.array([chunks - rest]), rest))
    # A rank with nothing to score still has to join the others, so it gets a weightless batch.
    for_rank = [batcher.build(*part) for part in plan[rank::ranks]]
    return for_rank or [
        replace(spare := batcher.build(*plan[0]), weights=torch.full_like(spare.weights, -1))
    ]
