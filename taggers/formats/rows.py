"""Treebanks as `datasets` rows, a sentence each: a Dataset, a Parquet file or a hub name."""

import os
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

from taggers.document import Sentence, Word, sentence_of
from taggers.errors import TaggersError
from taggers.formats import conllu
from taggers.formats.faults import Report

_HUB_NAME = re.compile(
    r"(?:hf:)?(?P<name>[\w-][\w.-]*/[\w-]+)(?::(?P<config>[\w-]*))?(?::(?P<split>\w+))?"
)
_FORMS = ("tokens", "words", "forms", "form")
_TAGS = ("upos", "tags", "pos_tags", "pos", "labels", "xpos")


def is_dataset(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return True
    name = str(source)
    if os.path.exists(name):
        return name.endswith(".parquet") or os.path.exists(os.path.join(name, "state.json"))
    # A mistyped path must not become a download, so a name in an existing folder is a path.
    return bool(_HUB_NAME.fullmatch(name)) and not os.path.exists(os.path.dirname(name))


def _open(source: Any) -> Any:
    if not isinstance(source, str | os.PathLike):
        return source["train"] if isinstance(source, dict) else source
    import datasets

    name = str(source)
    try:
        if os.path.isdir(name):
            return datasets.load_from_disk(name)
        if hub := not os.path.exists(name) and _HUB_NAME.fullmatch(name):
            return datasets.load_dataset(
                hub["name"], hub["config"] or None, split=hub["split"] or "train"
            )
        return datasets.Dataset.from_parquet(name)
    except Exception as error:  # the hub, Arrow and the file system each have their own
        reason = str(error).partition("\n")[0]
        raise TaggersError(
            f"{name}: cannot open this dataset ({reason}); check its path or name"
        ) from error


def read(source: Any, report: Report) -> Iterator[Sentence]:
    dataset = _open(source)
    features = getattr(dataset, "features", None) or {}
    names = {
        column: feature.feature.names
        for column, feature in features.items()
        if hasattr(getattr(feature, "feature", None), "names")
    }
    for number, row in enumerate(dataset, 1):
        row = {**row, **{c: [n[i] if i >= 0 else "_" for i in row[c]] for c, n in names.items()}}
        forms, tags = (next((row[c] for c in cs if c in row), None) for cs in (_FORMS, _TAGS))
        if not isinstance(forms, list) or not isinstance(tags, list) or len(forms) != len(tags):
            report(
                number,
                "expected lists of equal length; name them tokens (or words) and upos (or tags)",
            )
        elif forms:
            for sentence in _sentence(row, forms, tags, partial(_report_row, report, number)):
                sentence.line, sentence.rows = number, None
                yield sentence


def _report_row(report: Report, row: int, _line: int, fault: str) -> None:
    report(row, fault)


def _sentence(
    row: dict[str, Any], forms: list[str], tags: list[Any], report: Report
) -> Iterator[Sentence]:
    if "upos" not in row:
        pairs = zip(forms, tags, strict=True)
        yield sentence_of([(form, [Word(form, str(tag))], True) for form, tag in pairs if form])
        return
    lemmas, xpos, feats, misc = (
        [_cell(value) for value in row.get(column) or [None] * len(forms)]
        for column in ("lemmas", "xpos", "feats", "misc")
    )
    ranges = {int(str(m["id"]).split("-")[0]): m for m in row.get("mwt") or []}
    lines, count = [f"# text = {row.get('text') or ''}"], 0
    for at, (form, tag) in enumerate(zip(forms, tags, strict=True)):
        if tag in ("_", None) and xpos[at] == "_":
            # The older layout lists a multiword token as an untagged word before its words.
            size = _covered(form, forms[at + 1 :], tags[at + 1 :])
            lines.append(f"{count + 1}-{count + size}\t{form}" + "\t_" * 7 + f"\t{misc[at]}")
            continue
        count += 1
        if token := ranges.get(count):
            lines.append(
                f"{token['id']}\t{token['form']}" + "\t_" * 7 + f"\t{_cell(token.get('misc'))}"
            )
        lines.append(
            "\t".join(
                [
                    str(count),
                    form,
                    lemmas[at],
                    str(tag),
                    xpos[at],
                    feats[at],
                    "_",
                    "_",
                    "_",
                    misc[at],
                ]
            )
        )
    yield from conllu.read(lines, report)


def _cell(value: Any) -> str:
    if isinstance(value, str) and value.startswith("{'"):  # a dict, printed
        value = dict(re.findall(r"'([^']*)': '([^']*)'", value))
    if isinstance(value, dict):
        value = "|".join(f"{name}={item}" for name, item in value.items() if item is not None)
    return "_" if value in (None, "", "None") else str(value)


def _covered(token: str, forms: list[str], tags: list[Any]) -> int:
    """How many of the following words a token holds, where no range says."""
    size, written = 0, 0
    for form, tag in zip(forms, tags, strict=True):
        if tag in ("_", None) or (size >= 2 and written >= len(token) and form[0] != "_"):
            break
        size += 1
        written += 0 if form == "ה_" else len(form.strip("_"))
    return size
