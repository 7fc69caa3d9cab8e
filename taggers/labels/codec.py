"""The codec between analyses and character labels."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from taggers.labels.analysis import (
    KEEP,
    Analysis,
    Bundle,
    Segment,
    is_open_features,
    spans,
    well_formed,
)

POSITIONS = "BIES"
B, I, E, S = range(4)  # noqa: E741


def positions(length: int) -> list[int]:
    return [S] if length == 1 else [B, *[I] * (length - 2), E]


def label_names(analysis: Analysis, scheme: str = "iobes") -> list[str]:
    names = POSITIONS if scheme == "iobes" else "BIIB"
    return [
        f"{names[position]}-{'+'.join(segment.tags)}"
        for segment in analysis
        for position in positions(segment.length)
    ]


def _bundle_order(bundle: tuple[str, str | None, str | None]) -> list[str]:
    return [part or "" for part in bundle]


class Labels(NamedTuple):
    """A chunk's labels: three for each character, then a bundle for each word."""

    labels: Sequence[int]
    rewrites: Sequence[int]
    boundaries: Sequence[int]
    bundles: Sequence[int]


@dataclass(frozen=True)
class Codec:
    """Numbers the labels. A label is `position * len(tags) + tag`, and rewrite 0 is KEEP."""

    tags: list[tuple[str, ...]]
    rewrites: list[str]
    #: (character, label, rewrite) for each rewrite that was seen, and for KEEP beside it.
    seen: list[tuple[str, int, int]]
    #: (tag, XPOS, FEATS), sorted, so that each tag's bundles are adjacent.
    bundles: list[tuple[str, str | None, str | None]]

    @classmethod
    def learn(
        cls, examples: Iterable[tuple[str, Analysis | None, int]], keep: "Codec | None" = None
    ) -> "Codec":
        """Collect the labels of analysed chunks with their counts, and also those of `keep`."""
        counts: Counter[tuple[str, ...]] = Counter()
        usage: Counter[tuple[str, int, tuple[str, ...], str]] = Counter()
        bundles = set(keep.bundles if keep else [])
        for text, analysis, count in examples:
            for start, end, segment in spans(analysis or ()):
                counts[segment.tags] += count
                rewrites = segment.rewrites or KEEP * segment.length
                for char, position, rewrite in zip(
                    text[start:end], positions(end - start), rewrites, strict=True
                ):
                    usage[char, position, segment.tags, rewrite] += count
                bundles.update(
                    (tag, xpos, feats)
                    for tag, (xpos, feats) in zip(segment.tags, segment.bundles, strict=False)
                    if not is_open_features(feats)
                )
        # Decoding costs the square of the number of tags, and in a large treebank the rarest
        # compounds and rewrites are mostly errors.
        rare = min(counts.total() // 40_000, 3)
        common = {tags for tags, count in counts.items() if len(tags) == 1 or count > rare}
        tags = sorted(common | set(keep.tags if keep else []))
        spellings = Counter(use[3] for use, count in usage.items() for _ in range(min(count, 2)))
        uses = {use for use in usage if not rare or spellings[use[3]] > 1}
        uses |= set(keep.uses() if keep else [])
        rewritten = {use[:3] for use in uses if use[3] != KEEP and use[2] in tags}
        uses = {use for use in uses if use[:3] in rewritten}
        table = [KEEP, *sorted({use[3] for use in uses} - {KEEP})]
        seen = sorted(
            (char, position * len(tags) + tags.index(tag), table.index(rewrite))
            for char, position, tag, rewrite in uses
        )
        bundles |= {(t, None, None) for c in tags for t in c} - {
            (b[0], None, None) for b in bundles
        }
        return cls(tags, table, seen, sorted(bundles, key=_bundle_order))

    def with_bundles_of(self, other: "Codec") -> "Codec":
        """With the other's bundles too, for the tags that both have."""
        shared = (bundle for bundle in other.bundles if bundle[0] in self.bundle_ranges)
        return replace(self, bundles=sorted({*self.bundles, *shared}, key=_bundle_order))

    def uses(self) -> list[tuple[str, int, tuple[str, ...], str]]:
        """`seen`, with names for numbers."""
        size = len(self.tags)
        return [(c, n // size, self.tags[n % size], self.rewrites[r]) for c, n, r in self.seen]

    def encode(self, analysis: Analysis) -> Labels | None:
        """The labels, or None if a tag is outside this space. -1 stands for anything unknown."""
        labels = []
        rewrites = []
        boundaries = []
        bundles = []
        for segment in analysis:
            tag = self.tag_numbers.get(segment.tags)
            if tag is None:
                return None
            labels += [position * len(self.tags) + tag for position in positions(segment.length)]
            rewrites += [self._rewrite_numbers.get(r, -1) for r in segment.rewrites] or [
                0
            ] * segment.length
            boundaries += [-1] * (segment.length - 1) + [segment.boundary]
            named = zip(segment.tags, segment.bundles, strict=False)
            bundles += [self._bundle_numbers.get((t, *b), -1) for t, b in named] or [-1] * len(
                segment.tags
            )
        return Labels(labels, rewrites, boundaries, bundles)

    def decode(self, encoded: Labels) -> Analysis:
        labels, rewrites, boundaries, bundles = encoded
        size = len(self.tags)
        segments = []
        start = 0
        word = 0
        for end, label in enumerate(labels, 1):
            if label >= E * size:
                tags = self.tags[label % size]
                numbers = rewrites[start:end]
                spelt = tuple([self.rewrites[number] for number in numbers]) if any(numbers) else ()
                features = tuple([self._features[n] for n in bundles[word : word + len(tags)]])
                segment = Segment(end - start, tags, spelt, boundaries[end - 1], features)
                segments.append(well_formed(segment) if spelt or len(tags) > 1 else segment)
                start = end
                word = word + len(tags)
        return tuple(segments)

    @cached_property
    def tag_numbers(self) -> dict[tuple[str, ...], int]:
        return {tags: number for number, tags in enumerate(self.tags)}

    @cached_property
    def bundle_ranges(self) -> dict[str, tuple[int, int]]:
        """For each word tag, the bundles that are legal for it."""
        ranges: dict[str, tuple[int, int]] = {}
        for number, (tag, _, _) in enumerate(self.bundles):
            ranges[tag] = ranges.get(tag, (number, 0))[0], number + 1
        return ranges

    @cached_property
    def _rewrite_numbers(self) -> dict[str, int]:
        return {rewrite: number for number, rewrite in enumerate(self.rewrites)}

    @cached_property
    def _bundle_numbers(self) -> dict[tuple[str, str | None, str | None], int]:
        return {bundle: number for number, bundle in enumerate(self.bundles)}

    @cached_property
    def _features(self) -> list[Bundle]:
        return [(xpos, feats) for _, xpos, feats in self.bundles]

    def to_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("tags", "rewrites", "seen", "bundles")}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Codec":
        tags, seen, bundles = ([tuple(row) for row in data[n]] for n in ("tags", "seen", "bundles"))
        codec = cls(tags, data["rewrites"], seen, bundles)
        is_sound = all(0 <= n < 4 * len(tags) and 0 <= r < len(codec.rewrites) for _, n, r in seen)
        is_sound &= all(
            compound and set(compound) <= codec.bundle_ranges.keys() for compound in tags
        )
        if not is_sound or codec.rewrites[0] != KEEP:
            raise ValueError("a label is out of range")
        return codec
