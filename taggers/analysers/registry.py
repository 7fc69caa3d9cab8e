"""Outside analysers by name."""

from collections.abc import Callable, Iterable, Sequence

from taggers.analysers.buckwalter import Buckwalter
from taggers.analysers.hspell import Hspell
from taggers.analysers.protocol import Analyser, Reading
from taggers.errors import TaggersError

ANALYSERS: dict[str, Callable[[], Analyser]] = {"hspell": Hspell, "buckwalter": Buckwalter}


class Analysers:
    """Several analysers as one. The treebank's own lexicon is always at hand, and needs none."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = [name for name in names if name != "treebank"]
        for name in self.names:
            if name not in ANALYSERS:
                raise TaggersError(f"unknown analyser {name}; choose {' or '.join(ANALYSERS)}")
        self._members = [ANALYSERS[name]() for name in self.names]

    def analyse(self, tokens: Sequence[str]) -> list[list[Reading]]:
        answers = [member.analyse(tokens) for member in self._members]
        return [[r for answer in answers for r in answer[at]] for at in range(len(tokens))]
