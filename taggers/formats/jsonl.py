"""JSON Lines: a document a line in, and a sentence a line out."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from taggers.document import Sentence
from taggers.formats.faults import Report

# JSON allows these raw, but they break line splitters, terminals or UTF-8.
_UNSAFE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def dumps(value: Any) -> str:
    return _UNSAFE.sub(
        lambda match: f"\\u{ord(match[0]):04x}", json.dumps(value, ensure_ascii=False)
    )


def read(lines: Iterable[str], report: Report) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each line's text and other fields. A blank line is an empty document."""
    for number, line in enumerate(lines, 1):
        try:
            fields = json.loads(line.lstrip("\ufeff")) if line.strip() else {"text": ""}
        except (ValueError, RecursionError):
            fields = None
        if isinstance(fields, dict) and isinstance(fields.get("text"), str):
            yield fields.pop("text"), fields
        else:
            report(
                number,
                'expected a JSON object with a text field; write {"text": "..."} on one line',
            )


def write(sentence: Sentence, doc: int, meta: dict[str, Any], min_confidence: float = 0.0) -> str:
    fields = sentence.to_dict()
    for token in fields["tokens"] if min_confidence else ():
        token["check"] = token["confidence"] < min_confidence
    return dumps({"doc": doc, "meta": meta, **fields}) + "\n"
