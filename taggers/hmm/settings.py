"""The HMM's settings. Each is a key in the YAML, and a flag such as `--level W`."""

from dataclasses import dataclass
from typing import Literal

from taggers.support.settings import setting


@dataclass
class HmmSettings:
    analysers: list[str] = setting([], "Analysers that propose analyses: hspell, buckwalter.")
    level: Literal["W", "M", "M+h"] = setting(
        "M+h",
        "States are tokens' tags (W), morphemes' (M), or those with the article in the stem's.",
    )
    boundaries: bool = setting(True, "Whether a morpheme's state says that it ends its token.")
    order: Literal[1, 2, 3] = setting(3, "The length of the tag n-grams.")
    lexicalised: int = setting(
        40, "So many of the commonest forms get their own states, as punctuation does.", least=0
    )
    unknown: Literal["affixes", "proper"] = setting(
        "affixes", "Smooth every token with the guesser, or take unknown words for proper nouns."
    )
    smoothing: float = setting(0.5, "The lambda that is added to lexical counts.", least=0)
    raw: str | None = setting(None, "A file of unlabelled text to re-estimate on.")
    raw_words: int = setting(100_000, "How many of its words to use.", least=0)
    paths: int = setting(300, "The best paths that re-estimation counts.", above=0)
    gold_weight: float = setting(0.85, "The treebank's weight against that text.", least=0, most=1)
    widen: str | None = setting(None, "A model whose best analyses widen the lexicon.")
    widen_when: Literal["always", "unlikely"] = setting(
        "always", "Widen it everywhere, or only in unlikely sentences."
    )
    window: int = setting(
        0, "Decode in windows of this many tokens; 0 for whole passages.", least=0
    )
    overlap: int = setting(3, "The tokens by which windows overlap.", least=0)
