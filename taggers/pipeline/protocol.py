"""A tagger is only the middle step: from normalised chunks to their analyses."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from taggers.labels.analysis import Analysis
from taggers.labels.conventions import Conventions
from taggers.pipeline.calibration import Calibration

#: Analyses with their probabilities, likeliest first.
Ranking = list[tuple[Analysis, float]]

#: How many alternatives a tagger offers when asked.
ALTERNATIVES = 8


class Shape(NamedTuple):
    """What the user has already decided about a chunk."""

    token_ends: tuple[int, ...]
    #: The length of each segment and its number of words, if the words are given too.
    segments: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True, slots=True)
class Passage:
    """Running text, of which `chunks[first:last]` is to be labelled. No chunk is empty."""

    chunks: Sequence[str]
    first: int
    last: int
    shapes: Mapping[int, Shape] = field(default_factory=dict)
    #: The chunks whose alternatives are wanted.
    wanted: Collection[int] = ()
    #: The alternatives may stop once they hold this much of the probability.
    enough: float = math.inf

    @classmethod
    def whole(cls, chunks: Sequence[str]) -> "Passage":
        return cls(chunks, 0, len(chunks))


@dataclass
class Labelling:
    """The result for some passages, one after another."""

    analyses: list[Analysis] = field(default_factory=list)
    #: For each segment, the probability that it is right, and that its whole token is.
    #: Both may be empty if confidence was not asked for.
    segments: list[float] = field(default_factory=list)
    tokens: list[float] = field(default_factory=list)
    #: By index in `analyses`.
    alternatives: dict[int, Ranking] = field(default_factory=dict)

    def by_chunk(self) -> Iterator[tuple[Analysis, list[float], list[float]]]:
        start = 0
        for analysis in self.analyses:
            end = start + len(analysis)
            yield analysis, self.segments[start:end], self.tokens[start:end]
            start = end


class Labeller(Protocol):
    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        """A passage's result may not depend on the others. Threads may call this at once."""
        ...


@dataclass(frozen=True, eq=False)
class Model:
    labeller: Labeller
    conventions: Conventions
    calibration: Calibration = field(default_factory=Calibration)
    scheme: str = "iobes"

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        """The labeller's result, with its confidences calibrated."""
        labelling = self.labeller.label(passages, confidence) if passages else Labelling()
        if confidence:
            labelling.segments = self.calibration(labelling.segments)
            labelling.tokens = self.calibration(labelling.tokens)
        return labelling
