"""Cut raw Arabic and Hebrew text into sentences, tokens and words, and tag each word.

tagger = taggers.load("he")
doc = tagger("הילדים הלכו לבית הספר.")
"""

import importlib
from typing import TYPE_CHECKING, Any

from taggers.document import Document, Sentence, Token, Word
from taggers.errors import TaggersError

if TYPE_CHECKING:
    from taggers.corpus.reading import read_corpus
    from taggers.models.loading import load
    from taggers.pipeline.tagger import Tagger
    from taggers.training.combining import combine_models
    from taggers.training.distilling import distil
    from taggers.training.evaluating import evaluate
    from taggers.training.exporting import export
    from taggers.training.runs import train

__version__ = "0.2.0"
__all__ = [
    "Document",
    "Sentence",
    "Tagger",
    "TaggersError",
    "Token",
    "Word",
    "combine_models",
    "distil",
    "evaluate",
    "export",
    "load",
    "read_corpus",
    "train",
]

# Imported on first use, so that `import taggers` loads nothing heavy.
_HOMES = {
    "load": "models.loading",
    "read_corpus": "corpus.reading",
    "Tagger": "pipeline.tagger",
    "train": "training.runs",
    "distil": "training.distilling",
    "evaluate": "training.evaluating",
    "export": "training.exporting",
    "combine_models": "training.combining",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'taggers' has no attribute {name!r}")
    return getattr(importlib.import_module(f"taggers.{_HOMES[name]}"), name)
