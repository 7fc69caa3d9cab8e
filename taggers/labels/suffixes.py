"""The words that a treebank restores for each suffix.

Rewrites are chosen letter by letter, so together they can spell a pronoun that does not exist.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

from taggers.labels.analysis import RESTORED, Analysis, Segment, spans, spell
from taggers.labels.inventory import Entry

#: From `suffix_key` to the forms that such a segment has had, commonest first.
Suffixes = dict[str, list[list[str]]]

#: In a large treebank, a reading that is rarer than this beside the commonest is an error.
_MIN_SHARE = 0.02


def suffix_key(segment: Segment, letters: str) -> str:
    return f"{'+'.join(segment.tags)} {letters}"


def learn_suffixes(analysed: Iterable[tuple[Entry, str, Analysis | None]]) -> Suffixes:
    """Each distinct chunk votes once."""
    votes: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for _, text, analysis in analysed:
        for start, end, segment in spans(analysis or ()):
            forms = spell(text[start:end], segment)
            if segment.rewrites and forms[-1].startswith(RESTORED):
                votes[suffix_key(segment, text[start:end])][tuple(forms)] += 1
                votes[suffix_key(segment, "")][tuple(forms)] += 1
    return {
        key: [list(forms) for forms, n in counts.most_common() if n >= _least(key, counts)]
        for key, counts in votes.items()
    }


def _least(key: str, counts: Counter[tuple[str, ...]]) -> float:
    return 0 if key.endswith(" ") else _MIN_SHARE * max(counts.values())
