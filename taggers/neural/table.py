"""Running text with its labels, as a memory-mapped `datasets` table with a row for each chunk."""

from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path

import datasets
import pyarrow as pa

from taggers.labels.codec import Codec, Labels, positions
from taggers.labels.examples import Example
from taggers.labels.partial import Choices, PartialCodec
from taggers.support.files import replacing

SCHEMA = pa.schema(
    [
        ("text", pa.string()),
        *((name, pa.list_(pa.int32())) for name in Labels._fields),
        *((name, pa.list_(pa.string())) for name in Choices._fields),
        ("weight", pa.float32()),
    ]
)


def cached_table(
    path: Path, examples: Callable[[], Iterable[Example]], codec: Codec
) -> datasets.Dataset:
    if not path.exists():
        partial_codec = PartialCodec(codec)
        rows = (_row(example, partial_codec) for example in examples())
        with replacing(path) as draft, pa.ipc.new_stream(str(draft), SCHEMA) as writer:
            while part := list(islice(rows, 20_000)):
                writer.write_batch(pa.record_batch(list(zip(*part, strict=True)), SCHEMA))
    return datasets.Dataset.from_file(str(path))


def _row(example: Example, partial_codec: PartialCodec) -> tuple[object, ...]:
    text = example.spelling.text
    if encoded := example.aligned and partial_codec.encode(example.aligned, example.tokens):
        labels, choices = encoded
        return text, *labels, *choices, 1.0
    # It still serves as context: give it any legal path, and no weight.
    tags = partial_codec.codec.tags
    path = [position * len(tags) for position in positions(len(text))]
    unknown = [-1] * len(text)
    labels = Labels(path, unknown, unknown, [-1] * len(tags[0]))
    return text, *labels, [""] * len(text), [""] * len(tags[0]), 0.0
