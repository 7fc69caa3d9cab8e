"""Reading CoNLL-U."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice

from taggers.document import Sentence, Word, sentence_of
from taggers.formats.line_errors import Report

NO_SPACE = "SpaceAfter=No"
OPEN_CUTS = "Cuts=Open"

_ID = re.compile(r"([0-9]{1,9})(?:([-.])([0-9]{1,9}))?")
_PARAGRAPH = re.compile(r"#\s*new(par|doc)\b")
# Only letters joined by dots: PADT's own roots are in a transliteration.
_ROOT = re.compile(r"(?:^|\|)Root=([^\W\d_](?:\.[^\W\d_])+)(?:\||$)")
_UPOS = re.compile(r" *\d+ *\t[^\t]*\t[^\t]*\t *(?!_ *\t)[^\t ]")
_SENTENCES_TO_FIND_UPOS = 200
_TEXT = re.compile(r"#\s*text\s*=(.*)")


def read(lines: Iterable[str], report: Report) -> Iterator[Sentence]:
    """Sentences, each starting at offset 0. A sentence with an error is reported and left out.

    In a file with no UPOS, the tags are its XPOS. In any other, a word with none is untagged.
    """
    blocks = _blocks(lines)
    head = []
    has_upos = False
    for block in islice(blocks, _SENTENCES_TO_FIND_UPOS):
        head.append(block)
        if has_upos := any(map(_UPOS.match, block[1])):
            break
    for first, rows in chain(head, blocks):
        has_upos = has_upos or any(map(_UPOS.match, rows))
        for sentence in _sentence(rows, first, report):
            if not has_upos and any(word.xpos for word in sentence.words):
                sentence.universal = False
                for word in sentence.words:
                    word.pos = word.xpos or "_"
                    word.xpos = None
            yield sentence


def _blocks(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each sentence's first line number, and its rows."""
    rows: list[str] = []
    first = 1
    has_words = False
    for number, line in enumerate(lines, 1):
        line = line.lstrip("\ufeff")  # left where files were joined
        if line.strip():
            first = first if rows else number
            has_words = has_words or not line.startswith("#")
            rows.append(line)
        elif has_words:
            yield first, rows
            rows = []
            has_words = False
        elif rows:
            rows.append("")
    if has_words:
        yield first, rows


def word_lines(sentence: Sentence) -> list[int]:
    """The line of each word, as far as the sentence knows it."""
    rows = enumerate(sentence.rows or [], sentence.line)
    lines = [number for number, row in rows if row.partition("\t")[0].strip().isdecimal()]
    return lines if len(lines) == len(sentence.words) else [sentence.line] * len(sentence.words)


def _sentence(rows: list[str], first: int, report: Report) -> list[Sentence]:
    tokens: list[tuple[str, list[Word], bool]] = []
    errors: list[tuple[int, str]] = []
    open_tokens = []
    count = range_end = range_line = 0
    for number, row in enumerate(rows, first):
        if not row or row.startswith("#"):
            continue
        cells = [cell.strip(" ") for cell in row.rstrip().split("\t")]
        parsed = _ID.fullmatch(cells[0])
        if error := _row_error(cells, parsed, count):
            errors.append((number, error))
            if parsed is None or not parsed[2]:
                count = int(parsed[1]) if parsed else count + 1
            continue
        assert parsed
        space = NO_SPACE not in cells[9]
        if parsed[2] == "-":
            if count < range_end:
                errors.append((number, "this range overlaps the one before; renumber it"))
            range_end = int(parsed[3])
            range_line = number
            tokens.append((cells[1], [], space))
        elif not parsed[2]:
            count += 1
            if count > range_end:
                if OPEN_CUTS in cells[9]:
                    open_tokens.append(len(tokens))
                tokens.append((cells[1], [], space))
            tokens[-1][1].append(_word(cells))
    if count < range_end:
        errors.append((range_line, "this range runs past its sentence; add its words or fix it"))
    for number, error in errors:
        report(number, error)
    if errors or not tokens:
        return []
    sentence = sentence_of(_spaced_as_text(tokens, rows))
    for at in open_tokens:
        sentence.tokens[at].open_cuts = True
    sentence.starts_paragraph = any(map(_PARAGRAPH.match, rows))
    sentence.rows = [row for row in rows if row]
    sentence.line = first
    return [sentence]


def _row_error(cells: list[str], parsed: re.Match[str] | None, count: int) -> str:
    if len(cells) != 10:
        return f"expected 10 columns but found {len(cells)}; separate them by tabs, with _ for none"
    if parsed is None:
        return f"{cells[0][:20]!r} is not an ID; write a number, a range (3-4) or a node (3.1)"
    if parsed[2] == ".":
        return ""
    if int(parsed[1]) != count + 1:
        return f"expected ID {count + 1} but found {cells[0]}; renumber, or add a blank line"
    if parsed[2] and int(parsed[3]) <= count:
        return f"the range {cells[0]} runs backwards; fix its ID"
    if not cells[1].strip():
        return "the FORM is empty; write the word"
    return ""


def _word(cells: list[str]) -> Word:
    lemma, upos, xpos, feats = (None if cell in ("_", "") else cell for cell in cells[2:6])
    word = Word(cells[1], upos or "_", xpos, feats and _sorted(feats), lemma)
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
