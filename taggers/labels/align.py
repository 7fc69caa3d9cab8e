"""Align a token's words with its characters, and learn how each character is respelt."""

from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import NamedTuple

from taggers.labels.analysis import KEEP

_MEDIAL = str.maketrans("ךםןףץ", "כמנפצ")
#: How each pronoun that HTB restores is written as a suffix. Its letters alone would mislead.
_SUFFIXES = {
    "_אני": ("י", "ני"),
    "_אנחנו": ("נו",),
    "_אתה": ("ך",),
    "_את": ("ך",),
    "_אתם": ("כם",),
    "_אתן": ("כן",),
    "_הוא": ("ו", "הו"),
    "_היא": ("ה",),
    "_הם": ("ם", "הם"),
    "_הן": ("ן", "הן"),
}


class Cut(NamedTuple):
    """A segment before it is tagged."""

    length: int
    words: int
    rewrites: tuple[str, ...] = ()


@lru_cache(maxsize=100_000)
def align(token: str, forms: tuple[str, ...]) -> tuple[Cut, ...]:
    """Share a token's characters among its words. Both are normalised and not empty."""
    if "".join(forms) == token:
        return tuple(Cut(len(form), 1) for form in forms)
    pieces = _best_pieces(token, forms)
    cuts: list[Cut] = []
    waiting: list[str] = []
    for piece, form in zip(pieces, forms, strict=True):
        if piece:
            rewrites = _rewrites(piece, form)
            rewrites[0] = " ".join([*waiting, rewrites[0]])
            cuts.append(Cut(len(piece), len(waiting) + 1, tuple(rewrites)))
            waiting = []
        elif not waiting and (
            all(cut.length == 1 for cut in cuts) or not any(pieces[sum(c.words for c in cuts) :])
        ):
            # An unwritten word joins the clitic beside it, so that the stem keeps a plain tag.
            length, words, (*rest, last) = cuts.pop()
            cuts.append(Cut(length, words + 1, (*rest, f"{last} {form}")))
        else:
            waiting.append(form)
    return tuple(cut._replace(rewrites=()) if set(cut.rewrites) == {KEEP} else cut for cut in cuts)


def _best_pieces(token: str, forms: tuple[str, ...]) -> tuple[str, ...]:
    """The split that shares most letters with the words. The first and last words are written."""

    suffixes = [suffix for suffix in _SUFFIXES.get(forms[-1], ()) if token[1:].endswith(suffix)]

    @cache
    def best(start: int, word: int) -> tuple[float, tuple[str, ...]]:
        if word == len(forms) - 1 and suffixes:
            return (0.4 * len(token[start:]) if token[start:] in suffixes else -100), (
                token[start:],
            )
        if word == len(forms) - 1:
            return _likeness(token[start:], forms[word], word), (token[start:],)
        options = []
        # Longest first: on a tie, a letter that matches nothing stays with the earlier word.
        for end in range(max(len(token) - 1, 1), start - 1 + (word == 0), -1):
            piece = token[start:end]
            likeness = _likeness(piece, forms[word], word)
            if word == 0 or not piece or likeness > 0:
                score, rest = best(end, word + 1)
                options.append((round(likeness + score, 6), (piece, *rest)))
        return max(options, key=lambda option: option[0])

    return best(0, 0)[1]


def _likeness(piece: str, form: str, word: int) -> float:
    if not piece:
        return 0.0
    matcher = SequenceMatcher(None, piece.translate(_MEDIAL), form.translate(_MEDIAL), False)
    shared = sum(block.size for block in matcher.get_matching_blocks())
    # A letter that two words could claim goes to the later, but a word is not written by a
    # stray match.
    return shared * (1 + word / 100) + 0.5 * (piece == form) - 0.1


def _rewrites(piece: str, form: str) -> list[str]:
    rewrites = [KEEP] * len(piece)
    prefix = ""
    for edit, start, end, low, high in SequenceMatcher(None, piece, form, False).get_opcodes():
        if edit == "insert" and start == 0:
            prefix = form[low:high]
        elif edit == "insert":
            rewrites[start - 1] += form[low:high]
        elif edit != "equal":
            rewrites[start:end] = [""] * (end - start - 1) + [form[low:high]]
    rewrites[0] = prefix + rewrites[0]
    return rewrites
