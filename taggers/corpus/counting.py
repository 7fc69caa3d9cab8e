"""A frequency list."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from taggers.corpus.tagging import Piece
from taggers.formats.terms import OTHER

COLUMNS = ("count", "per_million", "documents")


def frequencies(pieces: Iterable[Piece], by: str, top: int | None) -> list[dict[str, Any]]:
    """Commonest first. A count per million is of all words but punctuation, whatever was kept."""
    counts: Counter[bytes] = Counter()
    documents: Counter[bytes] = Counter()
    in_document: set[bytes] = set()
    for piece in pieces:
        terms = piece.output.split()
        counts.update(terms)
        in_document.update(terms)
        if piece.ends_document:
            documents.update(in_document)
            in_document.clear()
    total = counts.total()
    del counts[OTHER.encode()]
    ranked = sorted(counts, key=lambda term: (-counts[term], term))[:top]
    return [
        {
            by: term.decode(),
            "count": counts[term],
            "per_million": round(1e6 * counts[term] / total, 1),
            "documents": documents[term],
        }
        for term in ranked
    ]


def aligned(rows: list[dict[str, Any]], by: str) -> Iterator[str]:
    """Numbers come first, since terminals reorder what follows right-to-left text."""
    yield f"{'count':>10}  {'per million':>11}  {'documents':>9}  {by}\n"
    for row in rows:
        yield f"{row['count']:10}  {row['per_million']:11.1f}  {row['documents']:9}  {row[by]}\n"
