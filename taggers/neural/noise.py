"""Respell training text as people type it, keeping its labels."""

from dataclasses import dataclass

import numpy as np

from taggers.labels.codec import B, E, I, S
from taggers.runtime.layout import Ints, starts_of
from taggers.text.normalise import NAME

_CASUAL = [("أإآ", "ا", False), ("ي", "ى", True), ("ى", "ي", True), ("ة", "ه", True)]
_VOWEL_LETTERS = [ord(letter) for letter in "וי"]


@dataclass
class Characters:
    """The characters of a batch's chunks, end to end."""

    codes: Ints
    labels: Ints
    rewrites: Ints
    boundaries: Ints
    #: Numbers the other labels that would be right too; 0 for none.
    choices: Ints
    chunk: Ints

    def only(self, kept: np.ndarray) -> "Characters":
        return Characters(*(column[kept] for column in vars(self).values()))


def respell(
    chars: Characters, window: Ints, tags: int, probability: float, rng: np.random.Generator
) -> Characters:
    """In a share of the windows, drop hamzas, swap final letters and leave out vowel letters."""
    codes = chars.codes
    windows = window[-1] + 1
    noisy = (rng.random(windows) < probability)[window]
    position = chars.labels // tags
    for originals, typed, final in _CASUAL:
        # A writer has each habit or not, and keeps to it most of the time.
        habit = (rng.random(windows) < (0.3 if originals == "ى" else 0.7))[window]
        chosen = noisy & habit & np.isin(codes, [ord(letter) for letter in originals])
        chosen &= rng.random(len(codes)) < 0.9
        if final:
            chosen &= (position >= E) & (chars.boundaries > 0)
        chars.codes = np.where(chosen, ord(typed), chars.codes)
    vowels = noisy & (position == I) & (chars.rewrites == 0) & np.isin(codes, _VOWEL_LETTERS)
    return chars.only(~(vowels & (rng.random(len(codes)) < 0.3)))


def hide_names(
    chars: Characters, tags: int, names: list[int], probability: float, rng: np.random.Generator
) -> Characters:
    """Put the stand-in for foreign words in place of some segments that have a tag in `names`."""
    position, tag = np.divmod(chars.labels, tags)
    segment = np.cumsum((position == B) | (position == S)) - 1
    respelt = np.add.reduceat(chars.rewrites != 0, starts_of(np.bincount(segment))) > 0
    hidden = ((rng.random(len(respelt)) < probability) & ~respelt)[segment] & np.isin(tag, names)
    hidden &= chars.choices == 0
    chars.codes = np.where(hidden, ord(NAME), chars.codes)
    chars.labels = np.where(hidden, S * tags + tag, chars.labels)
    return chars.only(~hidden | (position >= E))
