"""The protocol of an outside morphological analyser."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol


class Reading(NamedTuple):
    """One reading of a token, in the analyser's own categories."""

    #: The lengths of the affixes, which may be clitics or inflections.
    prefix: int
    suffix: int
    prefix_category: str
    category: str
    suffix_category: str
    features: tuple[str, ...]
    lemma: str


class Analyser(Protocol):
    def analyse(self, tokens: Sequence[str]) -> list[list[Reading]]:
        """The readings of each normalised token; none for one that is unknown."""
        ...
