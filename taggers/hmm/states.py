"""The hidden states of an analysis, at each of the Hebrew paper's levels."""

from collections import Counter
from dataclasses import dataclass

from taggers.hmm.lexicon import TreebankLexicon
from taggers.hmm.settings import HmmSettings
from taggers.labels.analysis import Analysis, spans, spell

_ARTICLES = frozenset({"ה", "ה_", "ال"})


def words_of(text: str, analysis: Analysis) -> list[tuple[str, str]]:
    """(tag, form) for each word."""
    return [
        pair
        for a, b, s in spans(analysis)
        for pair in zip(s.tags, spell(text[a:b], s), strict=True)
    ]


@dataclass(frozen=True)
class States:
    settings: HmmSettings
    lexicalised: frozenset[tuple[str, str]]

    @classmethod
    def of(cls, lexicon: TreebankLexicon, settings: HmmSettings) -> "States":
        counts: Counter[tuple[str, str]] = Counter()
        for text, analyses in lexicon.tokens.items():
            for analysis, count in analyses.items():
                for word in words_of(text, analysis):
                    counts[word] += count
        common = [word for word, count in counts.most_common() if count >= 20]
        letters = [word for word in common if word[1].strip("_").isalpha()][: settings.lexicalised]
        return cls(
            settings,
            frozenset(letters + [word for word in common if not word[1].strip("_").isalnum()]),
        )

    def units(self, text: str, analysis: Analysis) -> list[tuple[str, str]]:
        """(state, what it emits) for each step through the token."""
        level = self.settings.level
        words = words_of(text, analysis)
        units = [
            (f"{tag}:{form}" if (tag, form) in self.lexicalised else tag, form)
            for tag, form in words
        ]
        if level == "W":
            return [("+".join(state for state, _ in units), text)]
        if level == "M+h":
            units = _with_articles(units)
        if self.settings.boundaries:
            units = [(f"{state}+", form) for state, form in units[:-1]] + units[-1:]
        return units


def _with_articles(units: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Make the article, whether a word of its own or the stem's first letters, part of its tag."""
    joined: list[tuple[str, str]] = []
    for state, form in units:
        if joined and joined[-1][1] in _ARTICLES:
            article = joined.pop()
            state = f"{article[0].partition(':')[0]}-{state}"
            form = article[1].strip("_") + form
        elif form.startswith("ال") and len(form) > 3 and ":" not in state:
            state = f"DET-{state}"
        joined.append((state, form))
    return joined
