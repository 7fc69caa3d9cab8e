"""How much of a treebank an HMM's lexicon covers."""

from collections import Counter, defaultdict
from typing import Any

from taggers.hmm.lexical import LexicalModel
from taggers.hmm.lexicon import stem_index
from taggers.hmm.training import Tokens
from taggers.pipeline.token_labeller import TokenInput


def coverage_report(lexical: LexicalModel, gold: Tokens) -> dict[str, Any]:
    """For all tokens and for each stem tag: analyses per token, and three shares in percent.

    `unknown` tokens get nothing from the treebank or the analysers, `incomplete` ones get
    something but not the right analysis, and `missing` ones lack it even after guessing.
    """
    texts = list({text for text, _ in gold})
    known = dict(
        zip(
            texts, map(lexical.proposer.known, texts, lexical.analysers.analyse(texts)), strict=True
        )
    )
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for (text, analysis), candidates in zip(
        gold, lexical.candidates([TokenInput(text) for text, _ in gold]), strict=True
    ):
        for name in ("all", "+".join(analysis[stem_index(analysis)].tags)):
            counts[name].update(
                tokens=1,
                analyses=len(candidates),
                unknown=100 * (not known[text]),
                incomplete=100 * (bool(known[text]) and analysis not in known[text]),
                missing=100 * all(candidate.analysis != analysis for candidate in candidates),
            )
    return {
        name: {
            key: value if key == "tokens" else round(value / tally["tokens"], 2)
            for key, value in tally.items()
        }
        for name, tally in sorted(counts.items(), key=lambda item: -item[1]["tokens"])
    }
