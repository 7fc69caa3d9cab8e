"""Cut raw Arabic and Hebrew text into sentences, tokens and words, and tag each word.

tagger = taggers.load("he")
doc = tagger("הילדים הלכו לבית הספר.")
"""

import importlib
from typing import TYPE_CHECKING, Any

from taggers.document import Document, Sentence, Token, Word
from taggers.errors import TaggersError

if TYPE_CHECKING:
    from taggers.jobs.combining import combine_models
    from taggers.jobs.distilling import distil
    from taggers.jobs.evaluating import evaluate
    from taggers.jobs.exporting import export
    from taggers.jobs.training import train
    from taggers.models.loading import load
    from taggers.pipeline.tagger import Tagger

__version__ = "0.1.0"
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
    "train",
]

# Imported on first use, so that `import taggers` loads nothing heavy.
_HOMES = {
    "load": "models.loading",
    "Tagger": "pipeline.tagger",
    "train": "jobs.training",
    "distil": "jobs.distilling",
    "evaluate": "jobs.evaluating",
    "export": "jobs.exporting",
    "combine_models": "jobs.combining",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'taggers' has no attribute {name!r}")
    return getattr(importlib.import_module(f"taggers.{_HOMES[name]}"), name)
