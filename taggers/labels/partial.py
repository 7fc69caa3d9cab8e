"""Partial labels: what a half-finished treebank leaves open, and which labels still fit."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from taggers.document import UD_TAGS, Token
from taggers.labels.analysis import MORE_FEATURES, Analysis, Segment, is_open_features, tokens_of
from taggers.labels.codec import POSITIONS, Codec, Labels, positions

UNKNOWN_TAG = "_"


@lru_cache(maxsize=4096)
def is_open_tag(tag: str) -> bool:
    """Whether a tag is unknown, or a choice among UD's such as `NOUN|PROPN`."""
    return tag == UNKNOWN_TAG or ("|" in tag and set(tag.split("|")) <= UD_TAGS)


def is_partial(token: Token) -> bool:
    """Whether a token's cuts or tags are left open."""
    return token.open_cuts or any(is_open_tag(word.pos) for word in token.words)


class Choices(NamedTuple):
    """What else would be right, beside a chunk's Labels. "" stands for nothing else."""

    #: For each character: its positions and, for each word of its segment, the tags, by tabs.
    #: With one set of tags and an empty field after it, the number of words is open too.
    label_choices: Sequence[str]
    #: For each word: its tag, a tab, and the features that it must have.
    bundle_choices: Sequence[str]


class PartialCodec:
    """Encodes an analysis with gaps as one path that fits, and the choices beside that path."""

    def __init__(self, codec: Codec) -> None:
        self.codec = codec
        self._label_masks: dict[str, np.ndarray] = {}
        self._bundle_masks: dict[str, np.ndarray] = {}

    def encode(self, analysis: Analysis, tokens: Sequence[Token]) -> tuple[Labels, Choices] | None:
        """None if no path fits, since a tag is outside the codec's."""
        path: list[Segment] = []
        label_choices: list[str] = []
        bundle_choices: list[str] = []
        untaught: list[bool] = []
        for (_, _, segments), token in zip(tokens_of(analysis), tokens, strict=True):
            for segment in segments:
                choices = _label_choices(segment, token.open_cuts)
                if choices[0]:
                    fitting = self.label_mask(choices[0]).any(0)
                    if not fitting.any():
                        return None
                    tags = self.codec.tags[fitting.argmax()]
                    path.append(segment._replace(tags=tags, bundles=()))
                    bundle_choices += [""] * len(tags)
                else:
                    path.append(segment)
                    bundle_choices += _bundle_choices(segment)
                label_choices += choices
                # Rewrites and boundaries are chosen by label, so they need a plausible one.
                untaught += [token.open_cuts or UNKNOWN_TAG in segment.tags] * segment.length
        labels = self.codec.encode(tuple(path))
        if labels is None:
            return None
        labels = Labels(
            labels.labels,
            [-1 if skip else n for n, skip in zip(labels.rewrites, untaught, strict=True)],
            [-1 if skip else n for n, skip in zip(labels.boundaries, untaught, strict=True)],
            list(map(self._first_bundle, bundle_choices, labels.bundles)),
        )
        return labels, Choices(label_choices, bundle_choices)

    def _first_bundle(self, choice: str, known: int) -> int:
        if not choice:
            return known
        fitting = self.bundle_mask(choice)
        return int(fitting.argmax()) if fitting.any() else -1

    def label_mask(self, choice: str) -> np.ndarray:
        """The labels that a character may have, as (4, tags). None for ""."""
        if choice not in self._label_masks:
            places, *words = choice.split("\t")
            self._label_masks[choice] = np.outer(
                [name in places for name in POSITIONS],
                [_tags_fit(tags, words) for tags in self.codec.tags],
            )
        return self._label_masks[choice]

    def bundle_mask(self, choice: str) -> np.ndarray:
        """The bundles that a word may have. None for ""."""
        if choice not in self._bundle_masks:
            wanted_tag, _, feats = choice.partition("\t")
            wanted = set(feats.split("|")) - {MORE_FEATURES}
            self._bundle_masks[choice] = np.array(
                [
                    tag == wanted_tag and wanted <= set((feats or "").split("|"))
                    for tag, _, feats in self.codec.bundles
                ]
            )
        return self._bundle_masks[choice]


def _label_choices(segment: Segment, open_cuts: bool) -> list[str]:
    tags = "\t".join(segment.tags)
    if open_cuts:
        places = ["S"] if segment.length == 1 else ["BS", *["BIES"] * (segment.length - 2), "ES"]
        return [f"{place}\t{tags}\t" for place in places]
    if any(map(is_open_tag, segment.tags)):
        return [f"{POSITIONS[position]}\t{tags}" for position in positions(segment.length)]
    return [""] * segment.length


def _bundle_choices(segment: Segment) -> list[str]:
    return [
        f"{tag}\t{feats}" if is_open_features(feats) else ""
        for tag, (_, feats) in zip(segment.tags, segment.bundles, strict=True)
    ]


def _tags_fit(tags: tuple[str, ...], choices: list[str]) -> bool:
    if choices[-1:] == [""]:
        choices = choices[:1] * len(tags)
    return len(tags) == len(choices) and all(map(_tag_fits, tags, choices))


def _tag_fits(tag: str, choice: str) -> bool:
    return choice in (tag, UNKNOWN_TAG) or (is_open_tag(choice) and tag in choice.split("|"))
