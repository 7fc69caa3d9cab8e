"""Treebanks as `datasets` rows, a sentence each: a Dataset, a Parquet file or a hub name."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from functools import partial
from typing import Any

from taggers.document import Sentence, Word, sentence_of
from taggers.errors import TaggersError
from taggers.formats import conllu
from taggers.formats.line_errors import Report
from taggers.text.letters import without_diacritics

_HUB_NAME = re.compile(
    r"(?:hf:)?(?P<name>[\w-][\w.-]*/[\w-]+)(?::(?P<config>[\w-]*))?(?::(?P<split>\w+))?"
)
_FORMS = ("tokens", "words", "forms", "form")
#: `tags` and `labels` come late, as they often hold entities.
_TAGS = ("upos", "pos_tags", "pos", "tags", "labels", "xpos")
_SPLITS = {"train": ("train",), "dev": ("validation", "dev", "valid", "val"), "test": ("test",)}
_EMPTY = "\t_" * 7


def is_dataset(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return True
    name = str(source)
    if os.path.exists(name):
        saved = (os.path.join(name, file) for file in ("state.json", "dataset_dict.json"))
        return name.endswith(".parquet") or any(map(os.path.exists, saved))
    # A mistyped path must not become a download, so a name in an existing folder is a path.
    return bool(_HUB_NAME.fullmatch(name)) and not os.path.exists(os.path.dirname(name))


def _open(source: Any) -> Any:
    if not isinstance(source, str | os.PathLike):
        return source
    import datasets

    name = str(source)
    try:
        if os.path.isdir(name):
            return datasets.load_from_disk(name)
        if hub := not os.path.exists(name) and _HUB_NAME.fullmatch(name):
            return datasets.load_dataset(hub["name"], hub["config"] or None, split=hub["split"])
        return datasets.Dataset.from_parquet(name)
    except Exception as error:  # the hub, Arrow and the file system each have their own
        reason = str(error).partition("\n")[0]
        raise TaggersError(
            f"{name}: cannot open this dataset ({reason}); check its path or name"
        ) from error


def _split(dataset: Any, role: str) -> Any:
    if not isinstance(dataset, Iterable) or isinstance(dataset, bytes):
        raise TaggersError(f"a {type(dataset).__name__} is no treebank; give a file or a Dataset")
    if not isinstance(dataset, dict):
        return dataset
    if name := next((name for name in _SPLITS.get(role, ("train",)) if name in dataset), None):
        return dataset[name]
    raise TaggersError(
        f"this dataset has no {role} split, only {', '.join(map(str, dataset))}; "
        "choose one, as dataset[split] or group/name:config:split"
    )


def read(source: Any, report: Report, role: str) -> Iterator[Sentence]:
    dataset = _split(_open(source), role)
    features = getattr(dataset, "features", None) or {}
    names = {
        column: feature.feature.names
        for column, feature in features.items()
        if hasattr(getattr(feature, "feature", None), "names")
    }
    for number, row in enumerate(dataset, 1):
        row = dict(row) if isinstance(row, Mapping) else {}
        for column, known in names.items():
            row[column] = [None if n is None or n < 0 else known[n] for n in row[column] or []]
        forms, tags = (
            next((row[c] for c in columns if c in row), None) for columns in (_FORMS, _TAGS)
        )
        if error := _error(forms, tags):
            report(number, error)
        elif forms and tags:
            tags = [tag or "_" for tag in tags]
            for sentence in _sentence(row, forms, tags, partial(_report_row, report, number)):
                sentence.line = number
                sentence.rows = None
                yield sentence


def _error(forms: Any, tags: Any) -> str:
    if not isinstance(forms, list) or not isinstance(tags, list) or len(forms) != len(tags):
        return "expected lists of equal length; name them tokens (or words) and upos (or tags)"
    if not all(isinstance(tag, str | None) for tag in tags):
        return "the tags are numbers with no names; cast their column to a ClassLabel with names"
    return "" if all(isinstance(form, str) for form in forms) else "a word is not text; fix the row"


def _report_row(report: Report, row: int, _line: int, error: str) -> None:
    report(row, error)


def _sentence(
    row: dict[str, Any], forms: list[str], tags: list[str], report: Report
) -> Iterator[Sentence]:
    if "upos" not in row:
        pairs = zip(forms, tags, strict=True)
        tokens = [(form, [Word(form, tag)], True) for form, tag in pairs if form]
        yield from [sentence_of(tokens)] if tokens else []
        return
    lemmas, xpos, feats, misc = (
        [_cell(value) for value in row.get(column) or [None] * len(forms)]
        for column in ("lemmas", "xpos", "feats", "misc")
    )
    ranges = {int(str(m["id"]).split("-")[0]): m for m in row.get("mwt") or []}
    lines = [f"# text = {row.get('text') or ''}"]
    count = 0
    for at, (form, tag) in enumerate(zip(forms, tags, strict=True)):
        # The older layout lists a multiword token as an untagged word before its words.
        is_bare = tag == "_" and xpos[at] == "_" and "mwt" not in row
        if is_bare and (size := _covered(form, forms[at + 1 :], tags[at + 1 :])):
            lines.append(f"{count + 1}-{count + size}\t{form}{_EMPTY}\t{misc[at]}")
            continue
        count += 1
        if token := ranges.get(count):
            lines.append(f"{token['id']}\t{token['form']}{_EMPTY}\t{_cell(token.get('misc'))}")
        lines.append(
            f"{count}\t{form}\t{lemmas[at]}\t{tag}\t{xpos[at]}\t{feats[at]}\t_\t_\t_\t{misc[at]}"
        )
    yield from conllu.read(lines, report)


def _cell(value: Any) -> str:
    if isinstance(value, str) and value.startswith("{'"):  # a dict, printed
        value = dict(re.findall(r"'([^']*)': '([^']*)'", value))
    if isinstance(value, dict):
        value = "|".join(f"{name}={item}" for name, item in value.items() if item is not None)
    return "_" if value in (None, "", "None") else str(value)


def _covered(token: str, forms: list[str], tags: list[str]) -> int:
    """How many of the following words a token holds; none, unless they come near to spelling it."""
    size = 0
    written = ""
    for form, tag in zip(forms, tags, strict=True):
        if tag == "_" or (size >= 2 and len(written) >= len(token) and not form.startswith("_")):
            break
        size += 1
        written += "" if form in ("ה_", "_של_") else form.strip("_")
    plain_token = without_diacritics(token)
    plain_words = without_diacritics(written)
    is_restored = size and forms[size - 1].startswith("_")
    likeness = SequenceMatcher(None, plain_token, plain_words).ratio()
    return size if size >= 2 and (is_restored or likeness >= 0.7) else 0
