"""Which script a text is in, and where that changes."""

import re
from collections.abc import Iterator

HEBREW = "Hebrew"
ARABIC = "Arabic"

_LETTERS = {
    HEBREW: "\u05d0-\u05f2\ufb1d-\ufb4f",
    ARABIC: "\u0620-\u064a\u066e-\u06d3\u0750-\u077f\ufb50-\ufdfb\ufe80-\ufefc",
}
_LETTER = {script: re.compile(f"[{letters}]") for script, letters in _LETTERS.items()}
_WORD = {script: re.compile(rf"[{letters}]\S*") for script, letters in _LETTERS.items()}
_SHORT_QUOTATION = re.compile(r"""(?<!\w\w\w)["“«(](?:[^\s"”»)]{1,30} )?[^\s"”»)]{1,30}["”»)]""")
_SENTENCE_OR_LINE_END = re.compile(
    r"""(?<=\w\w)[.!?؟]++["'”»)\]]*+(?:\[\d{1,3}\])*+(?![\d.,])|(?P<line>[\n\r\x85\u2028\x0b])"""
)
_LONGEST_MARKER = 40


def scripts_in(text: str) -> list[str]:
    return [script for script, letter in _LETTER.items() if letter.search(text)]


def main_script(text: str, otherwise: str) -> str:
    """The script of most words, leaving out a quoted word or two. In a tie, of the first word."""
    found = scripts_in(text)
    if len(found) < 2:
        return found[0] if found else otherwise
    unquoted = _SHORT_QUOTATION.sub(" ", text)
    text = unquoted if scripts_in(unquoted) else text

    def weight(script: str) -> tuple[int, int]:
        starts = [word.start() for word in _WORD[script].finditer(text)]
        return len(starts), -min(starts, default=0)

    return max(found, key=weight)


def script_runs(text: str) -> Iterator[tuple[int, str]]:
    """The offset and script of each run of lines and sentences in one script.

    The first starts at 0. There is none if the text has neither script.
    """
    found = scripts_in(text)
    if len(found) < 2:
        yield from ((0, script) for script in found)
        return
    current = ""
    start = 0
    for end, ends_line in _sentence_ends(text):
        sentence = text[start:end]
        script = main_script(sentence, "")
        is_quotation = not scripts_in(_SHORT_QUOTATION.sub(" ", sentence))
        if script and script != current and not (current and is_quotation):
            yield start if current else 0, script
            current = script
        # What has no script, as a list's number, goes with the rest of its line.
        if script or ends_line or len(sentence) > _LONGEST_MARKER:
            start = end


def _sentence_ends(text: str) -> Iterator[tuple[int, bool]]:
    for match in _SENTENCE_OR_LINE_END.finditer(text):
        yield match.end(), bool(match["line"])
    yield len(text), True
