"""A dictionary file: a line for each reading of a form, with the likelier readings first."""

from collections.abc import Iterable, Iterator

from taggers.errors import TaggersError
from taggers.morphology.dictionary import JOINED, Dictionary, Entry
from taggers.support.files import StrPath
from taggers.text.encoding import lines_of, read_blocks
from taggers.text.letters import without_diacritics

_HEADER = ["form", "lemma", "upos", "feats", "root"]


def read_dictionary(path: StrPath) -> Dictionary:
    dictionary = Dictionary.of(read_entries(path))
    if not len(dictionary.keys):
        raise TaggersError(f"{path}: no entries here; give lines of form, lemma and tag")
    return dictionary


def read_entries(path: StrPath) -> Iterator[Entry]:
    for number, line in enumerate(lines_of(read_blocks(path)), 1):
        if not line.strip() or line.startswith("#"):
            continue
        cells = [_unquoted(cell.strip()) for cell in line.rstrip().split("\t")]
        if [cell.lower() for cell in cells[:2]] == _HEADER[:2]:
            continue
        if len(cells) == 1 and JOINED in (cells[0][0], cells[0][-1]):
            yield Entry(cells[0])
            continue
        if not 3 <= len(cells) <= len(_HEADER) or not all(cells[:3]) or " " in cells[2]:
            raise TaggersError(
                f"{path}:{number}: expected a form, a lemma and a tag, and then maybe features "
                "and a root; separate them by tabs"
            )
        form, lemma, tag, *others = cells
        form = form if form.isalpha() and "\u0640" not in form else without_diacritics(form)
        yield Entry(form, lemma, tag, *("" if cell == "_" else cell for cell in others))


def _unquoted(cell: str) -> str:
    quoted = len(cell) > 2 and cell[0] == cell[-1] == '"'
    return cell[1:-1].replace('""', '"') if quoted else cell


def write_entries(entries: Iterable[Entry]) -> str:
    return "".join("\t".join(row).rstrip() + "\n" for row in [_HEADER, *entries])
