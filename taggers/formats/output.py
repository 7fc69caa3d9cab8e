"""One writer over all the output formats."""

import json
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from taggers.document import Sentence
from taggers.formats import conllu, html, jsonl, plain, slash
from taggers.text.buckwalter import to_buckwalter


@dataclass(frozen=True)
class Writer:
    format: str = "conllu"
    min_confidence: float = 0.0
    buckwalter: bool = False
    scheme: str = "iobes"

    @property
    def needs_confidence(self) -> bool:
        return self.format in ("jsonl", "table", "html") or self.min_confidence > 0

    @property
    def is_plain_conllu(self) -> bool:
        return self.format == "conllu" and not self.min_confidence and not self.buckwalter

    @property
    def head(self) -> str:
        return html.HEAD if self.format == "html" else ""

    @property
    def foot(self) -> str:
        return html.FOOT if self.format == "html" else ""

    def write(self, sentence: Sentence, doc: int, number: str, meta: dict[str, Any]) -> str:
        """`doc` and `number`, the sentence's place in its document, both count from 1."""
        if self.buckwalter:
            sentence = transliterated(sentence, to_buckwalter)
        if self.format == "conllu":
            return conllu.write(sentence, f"{doc}-{number}", self.min_confidence)
        if self.format == "jsonl":
            return jsonl.write(sentence, doc, meta, self.min_confidence)
        if self.format == "labels":
            return plain.labels(sentence, self.scheme)
        if self.format == "segments":
            return plain.segments(sentence)
        return {"slash": slash.write, "table": plain.table, "html": html.write}[self.format](
            sentence, self.min_confidence
        )


def newdoc(doc: int, meta: dict[str, Any]) -> str:
    return f"# newdoc id = {doc}\n" + (f"# meta = {_meta(meta)}\n" if meta else "")


def _meta(meta: dict[str, Any]) -> str:
    """CoNLL-U must be in composed Unicode, and escaping keeps other text exactly as it was."""
    text = jsonl.dumps(meta)
    return text if unicodedata.is_normalized("NFC", text) else json.dumps(meta)


def transliterated(sentence: Sentence, convert: Callable[[str], str]) -> Sentence:
    """A copy in another alphabet. Each character becomes one, so the offsets hold."""
    tokens = [
        replace(
            token,
            text=convert(token.text),
            words=[
                replace(
                    w,
                    form=convert(w.form),
                    lemma=w.lemma and convert(w.lemma),
                    root=w.root and convert(w.root),
                )
                for w in token.words
            ],
        )
        for token in sentence.tokens
    ]
    return replace(sentence, text=convert(sentence.text), tokens=tokens)
