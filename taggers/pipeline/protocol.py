"""A tagger is only the middle step: from normalised chunks to their analyses."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from taggers.labels.analysis import Analysis
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.conventions import Conventions

#: Analyses with their probabilities, likeliest first.
NBest = list[tuple[Analysis, float]]

#: The most that an n-best list holds.
ALTERNATIVES = 8


class Constraint(NamedTuple):
    """What the user has already decided about a chunk."""

    token_ends: tuple[int, ...]
    #: The length of each segment and its number of words, if the words are given too.
    segments: tuple[tuple[int, int], ...] = ()


@dataclass(slots=True)
class Passage:
    """Running text, of which `chunks[first:last]` is to be labelled. No chunk is empty."""

    chunks: Sequence[str]
    first: int
    last: int
    constraints: Mapping[int, Constraint] = field(default_factory=dict)
    #: The chunks that need an n-best list.
    n_best: Collection[int] = ()
    #: A list may stop once it holds this much probability.
    mass: float = math.inf
    #: A list may be left out for a chunk whose best analysis this accepts.
    accepts: Callable[[str, Analysis], bool] | None = None

    @classmethod
    def whole(cls, chunks: Sequence[str]) -> "Passage":
        return cls(chunks, 0, len(chunks))


@dataclass
class Labelling:
    """The result for the chunks of some passages, one after another."""

    #: Equal for equal analyses. Each is the analysis itself, unless there is a `decode`.
    ids: list[Hashable] = field(default_factory=list)
    #: For each segment, the probability that it is right, and that its whole token is.
    #: Both may be empty if confidence was not asked for.
    segments: list[float] = field(default_factory=list)
    tokens: list[float] = field(default_factory=list)
    #: By a chunk's place in `ids`.
    alternatives: dict[int, NBest] = field(default_factory=dict)
    #: From a chunk's place to its analysis. Most are never asked for, as their entries are cached.
    decode: Callable[[int], Analysis] | None = None

    def analysis(self, at: int) -> Analysis:
        id = self.ids[at]
        return id if isinstance(id, tuple) or not self.decode else self.decode(at)  # type: ignore[return-value]

    @property
    def analyses(self) -> list[Analysis]:
        first_places = {id: at for at, id in enumerate(self.ids)}
        by_id = {id: self.analysis(at) for id, at in first_places.items()}
        return [by_id[id] for id in self.ids]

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

    @property
    def tags(self) -> set[str]:
        """Its tagset. Empty for a model that was saved with no record of it."""
        codec = getattr(self.labeller, "codec", None)
        return set(codec.bundle_ranges if codec else self.conventions.tags)

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        """The labeller's result, with its confidences calibrated."""
        labelling = self.labeller.label(passages, confidence) if passages else Labelling()
        if confidence:
            labelling.segments = self.calibration(labelling.segments)
            labelling.tokens = self.calibration(labelling.tokens)
        return labelling
