"""The HMM's settings. Each is a key in the YAML, and a flag such as `--level W`."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass
class HmmSettings:
    analysers: list[str] = field(default_factory=list)
    #: States are whole tokens' tags (W), morphemes' (M), or those with the article in the stem's.
    level: Literal["W", "M", "M+h"] = "M+h"
    #: Whether a morpheme's state says that it ends its token.
    boundaries: bool = True
    order: Literal[1, 2, 3] = 3
    #: So many of the commonest forms get states of their own. Punctuation always does.
    lexicalised: int = 40
    #: "proper" is the papers' lexical model; "affixes" smooths every token with the guesser.
    unknown: Literal["affixes", "proper"] = "affixes"
    #: The lambda that is added to lexical counts.
    smoothing: float = 0.5
    #: Unlabelled text to re-estimate on: its file, how many of its words, and the paper's values.
    raw: str | None = None
    raw_words: int = 100_000
    paths: int = 300
    gold_weight: float = 0.85
    #: A model whose best analyses widen the lexicon, everywhere or in unlikely sentences.
    widen: str | None = None
    widen_when: Literal["always", "unlikely"] = "always"
    #: Decode in windows of this many tokens, which overlap. 0 decodes whole passages.
    window: int = 0
    overlap: int = 3
