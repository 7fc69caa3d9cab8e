"""From the lexicons' pointed Hebrew to the full spelling that people type."""

import re
import unicodedata

FINAL = dict(zip("כמנפצ", "ךםןףץ", strict=True))
_MEDIAL = str.maketrans("ךםןףץ", "כמנפצ")
_LETTER = re.compile("([א-ת]['׳]?)([\u05b0-\u05c7]*)")
_VOWEL = re.compile("[\u05b0-\u05bb\u05c7]")
_SHVA, _HATAF_QAMATS, _HIRIQ, _TSERE = "\u05b0", "\u05b3", "\u05b4", "\u05b5"
_QAMATS, _HOLAM, _QUBUTS, _DAGESH = "\u05b8", "\u05b9", "\u05bb", "\u05bc"
_ROOT_LETTERS = dict(zip("QvbgdhHwzjTyxklmnsRfpZqrcSt", "אבבגדההוזחטיככלמנסעפפצקרששת", strict=True))


def medial(word: str) -> str:
    """As it is written before a suffix."""
    return word.translate(_MEDIAL)


def final(word: str) -> str:
    return word[:-1] + FINAL.get(word[-1], word[-1])


def dotted_root(transliterated: str) -> str:
    """Nothing, unless it has three or four letters."""
    letters = [_ROOT_LETTERS.get(letter, "") for letter in transliterated]
    return final(".".join(letters)) if 3 <= len(letters) <= 4 and all(letters) else ""


def plene(pointed: str, tsere_yod: bool = False) -> str:
    """By the main rules of the Academy of the Hebrew Language. A yod for tsere is a choice."""
    # A vav with a dagesh is a consonant where a vowel follows it.
    decomposed = re.sub(
        "ו\u05bc(?=ו[\u05b9\u05bc])", "ו\u05bc\u05b7", unicodedata.normalize("NFD", pointed)
    )
    letters = _LETTER.findall(decomposed)
    padded = [("", ""), *letters, ("", ""), ("", "")]
    around = zip(padded, padded[1:], padded[2:], padded[3:], strict=False)
    spelt = "".join(_spelt(*four, tsere_yod and at == 0) for at, four in enumerate(around))
    return tidy(spelt)


def tidy(word: str) -> str:
    """With no three vavs or yods in a row, and no final letter inside it."""
    return re.sub(r"([וי])\1{2,}", r"\1\1", medial(word[:-1]) + word[-1:])


def _is_vowel_letter(letter: str, points: str) -> bool:
    if letter == "ו":
        return points in (_HOLAM, _DAGESH)
    return letter in ("י", "א", "ה") and not points


def _spelt(
    before: tuple[str, str],
    current: tuple[str, str],
    after: tuple[str, str],
    beyond: tuple[str, str],
    tsere_yod: bool,
) -> str:
    letter, points = current
    is_inside = bool(before[0] and after[0])
    is_consonant = is_inside and not _is_vowel_letter(letter, points)
    is_beside_vowel_letter = _is_vowel_letter(*before) or _is_vowel_letter(*after)
    is_beside_vowel_letter |= bool({_QUBUTS, _HOLAM} & set(points + before[1]))
    text = letter.replace("׳", "'")
    if letter == "ו" and is_consonant and "ו" not in (before[0], after[0]):
        text += "ו"
    elif letter == "י" and is_consonant and not is_beside_vowel_letter:
        is_diphthong = _HIRIQ in points and _DAGESH not in points and not beyond[0]
        text += "" if is_diphthong and after[0] != "ם" else "י"  # bayit, but not the dual's -ayim
    elif letter == "י" and is_consonant and _DAGESH in points and after == ("ה", ""):
        text += "י"

    if not after[0] or _is_vowel_letter(letter, points) or _is_vowel_letter(*after):
        return text
    is_closed = _SHVA in after[1] and _DAGESH not in after[1]
    if set(points) & {_QUBUTS, _HOLAM, _HATAF_QAMATS} or (_QAMATS in points and is_closed):
        return text + "ו"
    is_open = bool(_VOWEL.search(after[1]) or _is_vowel_letter(*beyond)) and _SHVA not in after[1]
    has_yod = _HIRIQ in points and (is_open or (_DAGESH in after[1] and bool(beyond[0])))
    if (has_yod or (tsere_yod and _TSERE in points)) and after[0] != "י" and text != "יי":
        return text + "י"
    return text
