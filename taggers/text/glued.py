"""Cut chunks where a space is missing, and join them where one has crept in."""

import re

import regex

from taggers.text.letters import DIACRITICS, LETTERS
from taggers.text.patterns import ABBREVIATION, FILE_NAME, GENDER_ENDING, SUPERSCRIPTS

_LETTER = f"(?:[{LETTERS}][{DIACRITICS}]*+)"
_STOPS = ".!?؟…"
_PUNCTUATION = f"{_STOPS},،;؛:"
_CLOSERS = r"""[)\]”»]"""
_OPENERS = r"""[-–"'“«(\[]"""
_SPACE_ENTITY = "&(?:nbsp|#160|#x[aA]0|ensp|emsp|thinsp);"
_PREFIXES = "ו?(?:[כמ]?ש)?[בלמכ]?ה?כ?|[وف]?(?:[بك]?ال|لل|[بلك])?"
_FOOTNOTES = rf"(?:\[(?:\d{{1,3}}|[{LETTERS}])\]|\(\d{{1,3}}\)|[{SUPERSCRIPTS}]++){{1,20}}+"

#: Spans that are never cut.
_WHOLE = (
    r"(?:://|(?i:www)\.|(?<=[A-Za-z\d])/).*",  # an address runs to the end of its chunk
    r"[@#]\w++",
    rf"(?!{_SPACE_ENTITY})&#?\w{{2,8}};",
    FILE_NAME,
    ABBREVIATION,
    rf"(?<={_LETTER}{{3}})(?=\.){GENDER_ENDING}",
    rf"(?<=\d)\.{_LETTER}(?![{LETTERS}-])|(?<=(?<!\w){_LETTER})\.(?=\d)",  # sections: 3.a, a.3
)
#: Each ends where a space is missing. None may rescan a long run at each of its characters,
#: so what looks ahead or behind is bounded.
_CUTS = {
    "space_entity": rf"(?<=.)(?:{_SPACE_ENTITY})++(*SKIP)(?=.)",
    "before_footnote": rf"""(?<=[{LETTERS}{DIACRITICS}{_PUNCTUATION}"'”»)]|\w(?=\[))
                            (?={_FOOTNOTES}(?!\d))(?<!\d[.,:](?=\()|^\W{{0,20}})""",
    "after_footnote": rf"(?<=\[\d{{1,3}}\]|[{SUPERSCRIPTS}]|[{_STOPS}]\(\d{{1,3}}\))(?={_LETTER})",
    # One side must be Hebrew or Arabic, since the rest are numbers, addresses and emoticons.
    "punctuation": rf"""(?<![{_PUNCTUATION}])
        (?:(?<={_LETTER}["'”»׳)\]]{{0,2}})
           [{_PUNCTUATION}]++{_CLOSERS}*+(?={_OPENERS}{{0,3}}[^\W_])
          |[{_PUNCTUATION}]++{_CLOSERS}*+(?={_OPENERS}{{0,3}}{_LETTER}))""",
    # One Hebrew letter after a number is part of it, as in a house number. An Arabic one
    # between digits is a decimal point.
    "number_then_word": rf"""\d%?(?=[ء-غف-ي](?!\d)
                                   |[א-ת][{DIACRITICS}]*+(?:[א-ת'׳]|["״][א-ת]|&quot;))""",
    "word_then_number": rf"""(?<=[{LETTERS}"״][{DIACRITICS}]*{_LETTER}['׳]?)
                             (?<!(?<![{LETTERS}"״])(?:{_PREFIXES}))(?=\d)""",
    # Some letters are written only at the end of a word. A final nun is too common a typo for vav.
    "final_letter": rf"""(?<={_LETTER}{{2}})(?:
         ة[{DIACRITICS}]*+(?!ة|(?:ها|هم|هن|نا|كم)\b)(?={_LETTER}{{2}})
        |ى(?=ال{_LETTER}{{2}})
        |[ךםףץ](?![ךםןףץ])(?={_LETTER}{{2}})
        |ן(?!ן)(?={_LETTER}{{3}}))""",
    "loose_tanween": rf"(?<=[ ])[\u064b-\u064d](?![اى]\b)(?={_LETTER})",
}
_RULES = regex.compile(
    "|".join([*(f"(?:{span})(*SKIP)(*FAIL)".replace("#", r"\#") for span in _WHOLE)])
    + "".join(f"|(?:{cut})".replace("#", r"\#") for cut in _CUTS.values()),
    regex.VERBOSE | regex.DOTALL,
)
# A quick first look, which finds at least every chunk that a rule applies to. It starts with one
# set of characters, as `re` scans for that fastest.
_SUSPECT = re.compile(
    rf"""[{_PUNCTUATION}0-9٠-٩۰-۹{SUPERSCRIPTS}\[(ةىךםןףץ{DIACRITICS}](?:
         (?<=[{_PUNCTUATION}])[^ ]
        |(?<=[{LETTERS}{DIACRITICS}'׳]\d)
        |(?<=[^ ][{SUPERSCRIPTS}\[(])
        |(?<=[{LETTERS}{DIACRITICS}][ ][{DIACRITICS}])
        |(?<![{DIACRITICS}\[(])[{DIACRITICS}%\]]*[{LETTERS}])""",
    re.VERBOSE,
)
_LOOSE = f"(?<=[{LETTERS}{DIACRITICS}]) (?=[{DIACRITICS}])"
_SEPARATOR = re.compile(f"(?!{_LOOSE}) ")
_IS_LOOSE = re.compile(_LOOSE)


def pieces(chunk: str) -> list[str]:
    """The chunk, cut wherever a reader would put a space."""
    cuts = sorted({0, len(chunk), *(match.end() for match in _RULES.finditer(chunk))})
    return [chunk[start:end] for start, end in zip(cuts, cuts[1:], strict=False)]


def split_run(run: str) -> tuple[list[str], list[str]]:
    """The chunks of a text whose only gaps are single spaces, and the gap after each."""
    chunks: list[str] = []
    gaps: list[str] = []
    written = searched = 0
    while suspect := _SUSPECT.search(run, searched):
        start = _chunk_start(run, suspect.start())
        separator = _SEPARATOR.search(run, suspect.start())
        searched = separator.start() if separator else len(run)
        cut = pieces(run[start:searched])
        if len(cut) > 1 or " " in cut[0]:
            tidy = run[written:start].split(" ")[:-1]
            chunks += tidy + cut
            gaps += [" "] * len(tidy) + [""] * (len(cut) - 1) + [" "]
            written = searched + 1
    tidy = run[written:].split(" ") if written < len(run) else []
    return chunks + tidy, gaps + [" "] * len(tidy)


def _chunk_start(run: str, position: int) -> int:
    space = run.rfind(" ", 0, position)
    while space > 0 and _IS_LOOSE.match(run, space):
        space = run.rfind(" ", 0, space)
    return space + 1
