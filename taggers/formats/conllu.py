"""CoNLL-U."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any

from taggers.document import Sentence, Token, Word, sentence_of
from taggers.formats.faults import Report

NO_SPACE = "SpaceAfter=No"
OPEN_CUTS = "Cuts=Open"

#: For each word, its row without the ID. The first word of a range has (size, range's row, row).
Rows = tuple[Any, ...]

_composed = partial(unicodedata.normalize, "NFC")
_IDS = list(map(str, range(1, 1000)))
_ID = re.compile(r"([0-9]{1,9})(?:([-.])([0-9]{1,9}))?")
_PARAGRAPH = re.compile(r"#\s*new(par|doc)\b")
# Only letters joined by dots: PADT's own roots are in a transliteration.
_ROOT = re.compile(r"(?:^|\|)Root=([^\W\d_](?:\.[^\W\d_])+)(?:\||$)")
_TEXT = re.compile(r"#\s*text\s*=(.*)")


def read(lines: Iterable[str], report: Report) -> Iterator[Sentence]:
    """Sentences, each starting at offset 0. A sentence with a fault is reported and left out."""
    rows: list[str] = []
    first, has_words = 1, False
    for number, line in enumerate(lines, 1):
        line = line.lstrip("\ufeff")  # left where files were joined
        if line.strip():
            first = first if rows else number
            has_words = has_words or not line.startswith("#")
            rows.append(line)
        elif has_words:
            yield from _sentence(rows, first, report)
            rows, has_words = [], False
        elif rows:
            rows.append("")
    if has_words:
        yield from _sentence(rows, first, report)


def _sentence(rows: list[str], first: int, report: Report) -> list[Sentence]:
    tokens: list[tuple[str, list[Word], bool]] = []
    faults: list[tuple[int, str]] = []
    open_tokens = []
    count = range_end = range_line = 0
    for number, row in enumerate(rows, first):
        if not row or row.startswith("#"):
            continue
        cells = [cell.strip(" ") for cell in row.rstrip().split("\t")]
        parsed = _ID.fullmatch(cells[0])
        if fault := _row_fault(cells, parsed, count):
            faults.append((number, fault))
            if parsed is None or not parsed[2]:
                count = int(parsed[1]) if parsed else count + 1
            continue
        assert parsed
        space = NO_SPACE not in cells[9]
        if parsed[2] == "-":
            if count < range_end:
                faults.append((number, "this range overlaps the one before; renumber it"))
            range_end, range_line = int(parsed[3]), number
            tokens.append((cells[1], [], space))
        elif not parsed[2]:
            count += 1
            if count > range_end:
                if OPEN_CUTS in cells[9]:
                    open_tokens.append(len(tokens))
                tokens.append((cells[1], [], space))
            tokens[-1][1].append(_word(cells))
    if count < range_end:
        faults.append((range_line, "this range runs past its sentence; add its words or mend it"))
    for number, fault in faults:
        report(number, fault)
    if faults or not tokens:
        return []
    sentence = sentence_of(_spaced_as_text(tokens, rows))
    for at in open_tokens:
        sentence.tokens[at].open_cuts = True
    sentence.starts_paragraph = any(map(_PARAGRAPH.match, rows))
    sentence.rows, sentence.line = [row for row in rows if row], first
    return [sentence]


def _row_fault(cells: list[str], parsed: re.Match[str] | None, count: int) -> str:
    if len(cells) != 10:
        return f"expected 10 columns but found {len(cells)}; separate them by tabs, with _ for none"
    if parsed is None:
        return f"{cells[0][:20]!r} is not an ID; write a number, a range (3-4) or a node (3.1)"
    if parsed[2] == ".":
        return ""
    if int(parsed[1]) != count + 1:
        return f"expected ID {count + 1} but found {cells[0]}; renumber, or add a blank line"
    if parsed[2] and int(parsed[3]) <= count:
        return f"the range {cells[0]} runs backwards; mend its ID"
    if not cells[1].strip():
        return "the FORM is empty; write the word"
    return ""


def _word(cells: list[str]) -> Word:
    lemma, upos, xpos, feats = (None if cell in ("_", "") else cell for cell in cells[2:6])
    pos = upos or xpos or "_"
    word = Word(cells[1], pos, xpos if upos else None, feats and _sorted(feats), lemma)
    if "Root=" in cells[9] and (root := _ROOT.search(cells[9])):
        word.root = root[1]
    return word


@lru_cache(maxsize=4096)
def _sorted(feats: str) -> str:
    return "|".join(sorted(set(feats.split("|")), key=lambda feat: (feat.lower(), feat)))


def _spaced_as_text(
    tokens: list[tuple[str, list[Word], bool]], rows: list[str]
) -> list[tuple[str, list[Word], bool]]:
    """Take the spacing from `# text` where it matches, as some treebanks have no SpaceAfter."""
    text = next((match[1] for match in map(_TEXT.match, rows) if match), "")
    spaced = []
    for surface, words, _ in tokens:
        text = text.lstrip()
        if not text.startswith(surface):
            return tokens
        text = text[len(surface) :]
        spaced.append((surface, words, text[:1].isspace()))
    return spaced


def write(sentence: Sentence, name: str, min_confidence: float = 0.0) -> str:
    """One sentence, in composed Unicode (NFC) as the format demands."""
    if sentence.rows is not None:
        return _write_over(sentence, sentence.rows, min_confidence)
    rows, text = [], ""
    for token, space in zip(sentence.tokens, sentence.spaces(), strict=True):
        text += token.text + " " * space
        misc = _with_doubt("_" if space else NO_SPACE, token, min_confidence)
        if token.open_cuts:
            misc = _with_item(misc, OPEN_CUTS)
        words = [(w.form, w.pos, w.xpos, w.feats, w.lemma, w.root) for w in token.words]
        rows.append(unnumbered([(token.text, words, misc)], sentence.universal))
    return numbered(rows, text[:-1], name, sentence.starts_paragraph)


def unnumbered(tokens: Iterable[tuple[str, Sequence[Sequence[Any]], str]], universal: bool) -> Rows:
    """The rows of (text, words, MISC) tokens. A word starts with its form, tag, XPOS, FEATS,
    lemma and root.
    """
    rows: list[Any] = []
    for text, words, misc in tokens:
        first, *others = [
            word_row(word, "_" if len(words) > 1 else misc, universal) for word in words
        ]
        rows += [ranged(text, len(words), misc, first) if others else first, *others]
    return tuple(rows)


def word_row(word: Sequence[Any], misc: str, universal: bool) -> str:
    tags = f"{word[1]}\t{word[2] or '_'}" if universal else f"_\t{word[1]}"
    if word[5]:
        misc = _with_item(misc, f"Root={word[5]}")
    return _composed(f"\t{word[0]}\t{word[4] or '_'}\t{tags}\t{word[3] or '_'}\t_\t_\t_\t{misc}\n")


def _with_item(misc: str, item: str) -> str:
    return item if misc == "_" else f"{item}|{misc}"


def ranged(text: str, size: int, misc: str, first_row: str) -> tuple[int, str, str]:
    return size, f"\t{_composed(text)}\t_\t_\t_\t_\t_\t_\t_\t{misc}\n", first_row


def numbered(rows: Iterable[Rows], text: str, name: str, starts_paragraph: bool) -> str:
    words = list(chain.from_iterable(rows))
    ids = _IDS if len(words) <= len(_IDS) else list(map(str, range(1, len(words) + 1)))
    lines = [""] * (2 * len(words))
    lines[::2] = ids[: len(words)]
    lines[1::2] = [
        row if type(row) is str else f"-{ids[at + row[0] - 1]}{row[1]}{ids[at]}{row[2]}"
        for at, row in enumerate(words)
    ]
    head = "# newpar\n" * starts_paragraph + f"# sent_id = {name}\n# text = {_composed(text)}\n"
    return f"{head}{''.join(lines)}\n"


def _with_doubt(misc: str, token: Token, min_confidence: float) -> str:
    if token.confidence is None or token.confidence >= min_confidence:
        return misc
    kept = [item for item in misc.split("|") if not item.startswith(("Check=", "Confidence="))]
    return "|".join(["Check=Yes", f"Confidence={token.confidence:.3f}", *kept]).removesuffix("|_")


def _write_over(sentence: Sentence, rows: list[str], min_confidence: float) -> str:
    """The rows that were read, with the predicted columns filled in."""
    words, tokens, covered, lines = iter(sentence.words), iter(sentence.tokens), 0, []
    for row in rows:
        cells = row.rstrip().split("\t")
        if row.startswith("#") or "." in cells[0]:
            lines.append(row)
            continue
        if not covered:
            token = next(tokens)
            covered = len(token.words)
            cells[9] = _with_doubt(cells[9], token, min_confidence)
        if "-" not in cells[0]:
            word, covered = next(words), covered - 1
            tags = (word.pos, word.xpos) if sentence.universal else (None, word.pos)
            for column, value in enumerate((word.lemma, *tags, word.feats), 2):
                if value is not None or column in sentence.predicted:
                    cells[column] = value or "_"
            if word.root:
                others = [item for item in cells[9].split("|") if not item.startswith("Root=")]
                cells[9] = _with_item("|".join(others) or "_", f"Root={word.root}")
        lines.append("\t".join(cells))
    return "\n".join(lines) + "\n\n"
