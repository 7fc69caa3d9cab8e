"""Running text with its labels, as a memory-mapped `datasets` table with a row for each chunk."""

from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path

import datasets
import pyarrow as pa

from taggers.files import replacing
from taggers.labels.analysis import Analysis
from taggers.labels.codec import Codec, Labels, positions

#: A normalised chunk, its analysis if it has one, and how much that counts in the loss.
Row = tuple[str, Analysis | None, float]

SCHEMA = pa.schema(
    [
        ("text", pa.string()),
        *((name, pa.list_(pa.int32())) for name in Labels._fields),
        ("weight", pa.float32()),
    ]
)


def cached_table(path: Path, rows: Callable[[], Iterable[Row]], codec: Codec) -> datasets.Dataset:
    if not path.exists():
        encoded = (_encode(row, codec) for row in rows())
        with replacing(path) as draft, pa.ipc.new_stream(str(draft), SCHEMA) as writer:
            while part := list(islice(encoded, 20_000)):
                writer.write_batch(pa.record_batch(list(zip(*part, strict=True)), SCHEMA))
    return datasets.Dataset.from_file(str(path))


def _encode(row: Row, codec: Codec) -> tuple[object, ...]:
    text, analysis, weight = row
    if labels := analysis and codec.encode(analysis):
        return text, *labels, weight
    # It still serves as context: give it any legal path, and no weight.
    unknown = [-1] * len(text)
    path = [position * len(codec.tags) for position in positions(len(text))]
    return text, path, unknown, unknown, [-1] * len(codec.tags[0]), 0.0
