"""Tell when a score is taken on sentences that the model has learnt from."""

import base64
import logging
import zlib
from array import array
from collections.abc import Iterable
from itertools import islice

from taggers.document import Sentence
from taggers.models.loading import is_bundled, locate, names_in
from taggers.support.files import StrPath
from taggers.training.ownership import read_record

log = logging.getLogger(__name__)

#: Real treebanks repeat a few short sentences, so less overlap than this goes unremarked.
_NOTABLE = 0.1
_MOST_NOTED = 200_000


def hashes(sentences: Iterable[Sentence]) -> list[int]:
    texts = ("".join(sentence.text.split()) for sentence in islice(sentences, _MOST_NOTED))
    return [zlib.crc32(text.encode(errors="replace")) for text in texts]


def packed(numbers: list[int]) -> str:
    return base64.b64encode(array("I", numbers).tobytes()).decode()


def proportion_seen(learnt: list[int], scored: Iterable[Sentence]) -> float:
    seen = set(learnt)
    found = hashes(scored)
    return sum(number in seen for number in found) / max(len(found), 1)


def warn(proportion: float, what: str, who: str) -> None:
    if proportion >= _NOTABLE:
        log.warning(
            "%.0f%% of %s overlaps the training data of %s, so its scores are too high; "
            "use sentences that were kept apart",
            *(100 * proportion, what, who),
        )


def check_model(model: StrPath, scored: list[Sentence], sums: list[str], what: str) -> None:
    """Warn if the model's folder shows that it has learnt from these sentences or files."""
    for name in names_in(model):
        record = {} if is_bundled(name) else read_record(locate(name).parent)
        if "written" in record and locate(name).name not in record["written"]:
            continue
        if "sentences" in record:
            learnt = array("I", base64.b64decode(record["sentences"])).tolist()
            warn(proportion_seen(learnt, scored), what, str(name))
        elif set(sums) & set(record.get("train", ())):
            warn(1, what, str(name))
