"""A dictionary file: a line for each reading of a form, with the likelier readings first."""

from collections.abc import Iterable, Iterator

from taggers.errors import TaggersError
from taggers.formats.segment_table import unquoted
from taggers.morphology.dictionary import JOINED, Dictionary, Entry
from taggers.support.files import StrPath
from taggers.text.encoding import lines_of, read_blocks
from taggers.text.letters import without_diacritics

_HEADER = ["form", "lemma", "upos", "feats", "root"]
_SYNONYMS = {"word": "form", "tag": "upos", "pos": "upos", "features": "feats"}


def read_dictionary(path: StrPath) -> Dictionary:
    dictionary = Dictionary.of(read_entries(path))
    if not len(dictionary.keys):
        raise TaggersError(f"{path}: no entries here; give lines of form, lemma and tag")
    return dictionary


def read_entries(path: StrPath) -> Iterator[Entry]:
    """Under a header, the columns may be in any order, and those with other names are left."""
    places = None
    for number, line in enumerate(lines_of(read_blocks(path)), 1):
        if not line.strip() or line.startswith("#"):
            continue
        cells = [unquoted(cell.strip()) for cell in line.rstrip().split("\t")]
        if len(cells) == 1 and JOINED in (cells[0][:1], cells[0][-1:]):
            yield Entry(cells[0])
            continue
        if places is None and (places := _header_places(cells)):
            continue
        if places:
            cells = [cells[at] if 0 <= at < len(cells) else "" for at in places]
        if not 3 <= len(cells) <= len(_HEADER) or not all(cells[:3]) or " " in cells[2]:
            raise TaggersError(
                f"{path}:{number}: expected a form, a lemma and a tag, and then maybe features "
                "and a root; separate them by tabs"
            )
        form, lemma, tag, *others = cells
        form = form if form.isalpha() and "\u0640" not in form else without_diacritics(form)
        yield Entry(form, lemma, tag, *("" if cell == "_" else cell for cell in others))


def _header_places(cells: list[str]) -> list[int]:
    """Where each of an entry's fields is, or -1. It is empty if the row is no header."""
    names = [_SYNONYMS.get(cell.lower(), cell.lower()) for cell in cells]
    if "lemma" not in names:
        return []
    return [names.index(name) if name in names else -1 for name in _HEADER]


def write_entries(entries: Iterable[Entry]) -> str:
    return "".join("\t".join(row).rstrip() + "\n" for row in [_HEADER, *entries])
