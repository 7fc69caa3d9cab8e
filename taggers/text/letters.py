"""Fold each written character, with the marks upon it, to the plain one that models see."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import regex

EMOJI = "☺"
TATWEEL = "\u0640"
#: For character classes: the plain letters of both scripts, and their usual diacritics.
LETTERS = "א-תء-غف-ي"
DIACRITICS = "\u05b0-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u0655\u0670"

# Vowels, cantillation, stray accents, variation selectors, and bidi or zero-width controls.
_MARK = (
    r"\p{Cf}\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\ufb1e"
    r"\u0610-\u061a\u064b-\u065f\u0670\u06d6-\u06dc\u06df-\u06e8\u06ea-\u06ed\u08ca-\u08ff"
    r"\ufc5e-\ufc63\ufcf2-\ufcf4\ufe70-\ufe7f\p{Variation_Selector}"
)
MARKS = regex.compile(f"[{_MARK}]")
_EMOJI_START = (
    r"[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Emoji_Modifier}]|[0-9#*]\ufe0f?\u20e3"
)
_CLUSTER = regex.compile(
    rf"(?P<emoji>(?={_EMOJI_START})\X[{_MARK}]*)"
    rf"|\p{{Script=Arabic}}(?<=\p{{L}})[{_MARK}{TATWEEL}]*"
    rf"|{TATWEEL}[{_MARK}{TATWEEL}]*"
    rf"|[^{_MARK}][{_MARK}]*",
    regex.DOTALL,
)
_TWINS = {
    "ك": "کڪ",
    "ي": "یېے",
    "ه": "ھہە",
    "ة": "ۃۀ",
    "ا": "ٱ",
    "וו": "װ",
    "וי": "ױ",
    "יי": "ײ",
    "'": "׳‘’‚‛`´′ʼʹ‹›",
    '"': "״“”„‟«»″ʺ＂",
    "-": "־‐‑‒–—―−" + TATWEEL,
    ",": "،٬，",
    ".": "٫۔׃",
    ";": "؛",
    "?": "؟？",
    "!": "！",
    "%": "٪",
    "(": "﴿",
    ")": "﴾",
}
_PLAIN = {ord(twin): plain for plain, twins in _TWINS.items() for twin in twins}
# Most chunks hold only characters that fold one to one.
_ONE_TO_ONE = "!-~א-תء-غف-ي،؛؟׳״־–“”«»"
_SIMPLE = re.compile(f"[{_ONE_TO_ONE}]+")
# Most of the rest add only vowels, which compose with nothing.
_VOWELS = frozenset(map(chr, [*range(0x5B0, 0x5BE), 0x5C1, 0x5C2, *range(0x64B, 0x653)]))
_VOWELLED = re.compile(f"[{_ONE_TO_ONE}][{_ONE_TO_ONE}{''.join(sorted(_VOWELS))}]+")
_SIMPLE_FOLD = _PLAIN | dict.fromkeys(map(ord, "123456789"), "0")


def fold(chunk: str) -> tuple[str, Sequence[int]]:
    """The plain text, and the offset in `chunk` of each of its characters and of its end.

    A mark belongs to the character before it. The later letters of a ligature have no span.
    """
    if _SIMPLE.fullmatch(chunk):
        return chunk.translate(_SIMPLE_FOLD), range(len(chunk) + 1)
    if _VOWELLED.fullmatch(chunk):
        kept = [at for at, char in enumerate(chunk) if char not in _VOWELS]
        return "".join([chunk[at] for at in kept]).translate(_SIMPLE_FOLD), [*kept, len(chunk)]
    return _fold_clusters(chunk)


def _fold_clusters(chunk: str) -> tuple[str, Sequence[int]]:
    text = ""
    cuts = []
    for cluster in _CLUSTER.finditer(chunk):
        plain = EMOJI if cluster.lastgroup else _fold_cluster(cluster[0])
        text += plain
        cuts += [cluster.start()] + [cluster.end()] * (len(plain) - 1)
    return text, [0, *cuts[1:], len(chunk)] if text else [0]


@lru_cache(maxsize=8192)
def _fold_cluster(cluster: str) -> str:
    base = cluster[0]
    if base.isdigit():
        return "0"
    if ord(base) in _PLAIN or base.isalpha():
        base = unicodedata.normalize("NFKC", base.translate(_PLAIN)).translate(_PLAIN)
        if " " in base:  # a whole phrase in one sign, such as ﷺ
            return EMOJI
    # Composing first keeps a hamza that was typed as a mark.
    composed = unicodedata.normalize("NFC", base + cluster[1:].replace(TATWEEL, ""))
    return MARKS.sub("", composed) or EMOJI


def without_diacritics(text: str) -> str:
    return MARKS.sub("", unicodedata.normalize("NFC", text)).replace(TATWEEL, "") or text


_SCRIPTS = {name: regex.compile(rf"\p{{Script={name}}}+") for name in ("Hebrew", "Arabic")}


def script_counts(text: str) -> dict[str, int]:
    """How many characters of the text are Hebrew, and how many Arabic."""
    return {name: sum(map(len, run.findall(text))) for name, run in _SCRIPTS.items()}
