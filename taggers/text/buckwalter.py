"""Buckwalter transliteration: one ASCII character for each Arabic one, so offsets carry over."""

_MARKS = "\u064b\u064c\u064d\u064e\u064f\u0650\u0651\u0652\u0670"
_ARABIC = f"ءآأؤإئابةتثجحخدذرزسشصضطظعغـفقكلمنهوىي{_MARKS}ٱپچڤگ"
_ASCII = "'|>&<}AbptvjHxd*rzs$SDTZEg_fqklmnhwYyFNKaui~o`{PJVG"
_TO_ASCII = str.maketrans(_ARABIC, _ASCII)
# I, O and W are the spellings of <, > and & that are safe in XML.
_TO_ARABIC = str.maketrans(_ASCII + "IOW", _ARABIC + "إأؤ")


def to_buckwalter(text: str) -> str:
    return text.translate(_TO_ASCII)


def from_buckwalter(text: str) -> str:
    return text.translate(_TO_ARABIC)
