"""Hebrew readings from Hspell, by Nadav Har'El and Dan Kenigsberg."""

import re
import shutil
import subprocess
from collections.abc import Sequence

from taggers.analysers.protocol import Reading
from taggers.errors import TaggersError

_ENCODING = "iso-8859-8"
# Hspell would cut anything else into several words, or none.
_WORD = re.compile('[א-ת]{1,25}(?:"[א-ת]{1,3})?')
_TAKES_GERESH = re.compile("[גזצץ]")
_SPLIT = re.compile(r".*: (?:(.*)\+)?.*")
_ENTRY = re.compile(r"\t(.*)\((.*)\)")
_MARKED = ("פרטי", "סמיכות", "הווה", "מקור", "ציווי")


class Hspell:
    def __init__(self) -> None:
        if shutil.which("hspell") is None:
            raise TaggersError("the hspell analyser is not installed; run: apt-get install hspell")

    def analyse(self, tokens: Sequence[str]) -> list[list[Reading]]:
        words = [token for token in dict.fromkeys(tokens) if _WORD.fullmatch(token)]
        readings = dict(zip(words, map(_readings, _answers(words)), strict=True))
        guesses = [(w, guess) for w in words for guess in _with_geresh(w, bool(readings[w]))]
        answers = _answers([guess for _, guess in guesses])
        for (word, _), answer in zip(guesses, answers, strict=True):
            readings[word] += _readings(answer)
        return [readings.get(token, []) for token in tokens]


def _with_geresh(word: str, is_known: bool) -> list[str]:
    """Normalising drops a geresh, and Hspell needs it. These are the word's spellings with one."""
    if '"' in word:
        return []
    guesses = [f"{word[: m.end()]}'{word[m.end() :]}" for m in _TAKES_GERESH.finditer(word)]
    if len(guesses) > 1:
        guesses.append(_TAKES_GERESH.sub(r"\g<0>'", word))
    if not is_known:
        guesses.append(f"{word}'")  # an abbreviation
    return list(dict.fromkeys(guesses))


def _answers(words: list[str]) -> list[str]:
    if not words:
        return []
    # In pipe mode, each line's answer ends with a blank line, after one line of greeting.
    question = "".join(f"{word}\n" for word in words).encode(_ENCODING)
    run = subprocess.run(["hspell", "-al"], input=question, capture_output=True, check=False)
    answers = run.stdout.decode(_ENCODING, "replace").partition("\n")[2].split("\n\n")[:-1]
    if len(answers) != len(words):
        raise TaggersError("hspell gave no usable answer; run: apt-get install --reinstall hspell")
    return answers


def _readings(answer: str) -> list[Reading]:
    if not answer.startswith(("*", "+")):
        return []
    readings = []
    prefix = ""
    for line in answer.split("\n")[1:]:
        if entry := _ENTRY.match(line):
            description, _, pronoun = entry[2].partition(",כינוי/")
            part, *features = description.split(",")
            category = ",".join([part, *(name for name in features if name in _MARKED)])
            readings.append(
                Reading(len(prefix), 0, prefix, category, pronoun, tuple(features), entry[1])
            )
        elif split := _SPLIT.match(line):
            prefix = split[1] or ""
    return readings
