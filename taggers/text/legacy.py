"""Tell the one-byte Hebrew and Arabic encodings apart by how their letters would read."""

import math
import re

# Letters per thousand, rounded from the training sets of HTB and PADT.
_SHARES = {
    **dict(zip("יוהלמרתבאשנ", (112, 105, 88, 70, 57, 58, 54, 52, 50, 46, 36), strict=True)),
    **dict(
        zip(
            "םעדחקפסכןגטצזךףץ",
            (28, 31, 27, 23, 22, 19, 18, 20, 12, 13, 13, 12, 9, 4, 2, 2),
            strict=True,
        )
    ),
    **dict(zip("اليمونرتةبعد", (155, 118, 81, 62, 53, 51, 49, 46, 35, 34, 32, 31), strict=True)),
    **dict(zip("سفقهكحأجصطشىخإ", (27, 25, 22, 19, 17, 17, 14, 14, 10, 9, 9, 8, 8, 6), strict=True)),
    **dict(zip("زضئثذغءظؤآ،؛؟ـ", (6, 6, 5, 5, 5, 4, 3, 2, 1, 1, 5, 1, 1, 1), strict=True)),
}
_OCCASIONAL = re.compile("[\u05b0-\u05c3\u05f3\u05f4\u064b-\u0652\u00a0«»‘’“”„•°×–—…\u200e\u200f₪]")
# Spellings that neither language allows: an ending inside a word, or a letter beside a Latin one.
_MISSPELT = re.compile(
    "[ךםןףץ][א-ת]|[ةى][ء-ي]|[א-ת][כמנצ](?![\\w'\"׳\u05b0-\u05c3])|\\b[ةىؤئ]|[a-zA-Z][א-תء-ي]|[א-תء-ي][a-z]"
)
_ENCODINGS = ("cp1255", "iso-8859-8", "cp1256", "iso-8859-6")
#: How much likelier, as a logarithm, the best reading must be than any other.
_MARGIN = 7


def guess_legacy(data: bytes) -> str | None:
    """The encoding, or None if no reading is both plausible and clearly the best."""
    scored = [(_log_likelihood(data.decode(name, "replace")), name) for name in _ENCODINGS]
    ranked = sorted(scored, key=lambda pair: -pair[0])
    best, encoding = ranked[0]
    # A reading with the same letters is no rival: the two Hebrew encodings differ only in signs.
    letters = {name: re.findall(r"[א-תء-ي]", data.decode(name, "replace")) for name in _ENCODINGS}
    second = max(
        (score for score, name in ranked if letters[name] != letters[encoding]), default=best
    )
    plausible = best > -5.5 * sum(byte > 127 for byte in data)
    return encoding if plausible and best - second > _MARGIN else None


def _log_likelihood(text: str) -> float:
    total = -6.0 * len(_MISSPELT.findall(text))
    for char in set(text):
        if not char.isascii():
            share = _SHARES.get(char) or (8 if _OCCASIONAL.match(char) else 0.001)
            total += text.count(char) * math.log(share / 1000)
    return total
