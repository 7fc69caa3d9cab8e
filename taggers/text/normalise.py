"""Turn a chunk into the text that a model sees, keeping the way back to the user's characters."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import regex

from taggers.memo import Recent
from taggers.text.letters import EMOJI, fold, script_counts
from taggers.text.sentences import Ending, ending_of

#: What the model sees in place of an address or a foreign word.
NAME = "\ufffc"
MAX_RAW_LENGTH = 2000
MAX_LENGTH = 100

# A span that must stay whole becomes one character, so that no tagger can cut it.
_STAND_INS = {
    **dict.fromkeys(("url", "email", "mention", "hashtag", "foreign", "blob"), NAME),
    **dict.fromkeys(("emoji", "symbol", "punctuation"), ","),
}
_ASCII = "A-Za-z0"
_PATH = r"""(?:[^()"<>☺]|\([^()]*\))*(?:[^\p{P}<>☺]|[/_=#]|\([^()]*\))"""
_HOST = rf"[{_ASCII}][-{_ASCII}]*+(?:\.[{_ASCII}][-{_ASCII}]*)*"
_WHOLE = (
    rf"(?P<email>(?<![{_ASCII}])(?:mailto:)?[{_ASCII}][-+._%'{_ASCII}]*+@{_HOST})",
    rf"(?P<url>(?<![{_ASCII}])(?:(?:[A-Za-z]++://|(?i:www)\.){_PATH}"
    rf"|{_HOST}\.(?:[a-z]{{2,}}+|COM|ORG|NET)(?![{_ASCII}])(?::0+)?(?:[/?]{_PATH}|/)?))",
    r"(?P<mention>@\w+(?:\.[A-Za-z0_]+)*)",
    r"(?P<hashtag>\#[0_]*+\p{L}\w*)",
    rf"(?P<emoji>{EMOJI}|^[:;]-?[()DP]$)",
)
_NUMBER = r"(?P<number>0+(?:[.,:]0+)*)"
_RUNS = (
    r"(?P<run>[!?]{4,}|(?P<sign>[^\w\"'()])(?P=sign){3,})",
    # Three of a letter are good spelling where a prefix meets a stem that starts with two.
    r"(?P<triple>(?:(?<=^\W*\w{0,3})מממ|(?<=^\W*\w?)(?:للل|تتت|ببب|ممم)|(?<=^\W*)(?:ההה|ווו|ללל|ששש|בבב))"
    r"(?!(?<=(?P<last>.))(?P=last))(?=\w))",
    r"(?P<stretch>(?P<letter>[א-תء-ي])(?P=letter){2,})",
)
_HEBREW_QUOTES = (
    r"(?P<quote>'')",
    # A geresh changes a letter's sound or ends a short abbreviation. Any other is a quote.
    r"(?P<geresh>[גזצץ]'(?!'\w)|(?<!^\W*[ובלמהשכ]{0,2}(?=[ובלמהשכ]'.*'))[א-ת]'(?=[א-ת])"
    r"|(?<![א-ת]{5}|'[א-ת]*)(?![םןךף])[א-ת]'(?![א-ת'])|[כמנפ]'(?![א-ת']))",
    r"(?P<apostrophe>')",
)
_REPLACEMENTS = {"number": "0", "quote": '"', "apostrophe": '"'}
_NO_SIGN = r"\p{L}\p{M}0\ufffc"
_SIGN = regex.compile(f"[^{_NO_SIGN}]")
_REPEAT = re.compile(r"(.)\1\1|[.!?]{2}")
_IDENTITY = [range(length + 1) for length in range(MAX_LENGTH + 1)]
_PUNCTUATION = regex.compile(r"\p{P}")


class Spelling(NamedTuple):
    """A normalised chunk. `text` is empty if the chunk is nothing but marks."""

    text: str
    #: The offset in the raw chunk of each character of `text`, and of its end.
    cuts: Sequence[int]
    #: The position and kind of each stand-in.
    kinds: tuple[tuple[int, str], ...] = ()
    ending: Ending = Ending.NONE


@dataclass(frozen=True)
class Normaliser:
    #: "Hebrew" or "Arabic" makes words in any other script foreign.
    script: str | None = None
    #: The punctuation and symbols that the model has learnt; None stands for all.
    signs: str | None = None
    #: Whether a run of dots is one token.
    whole_dots: bool = False

    @classmethod
    def learn(cls, chunks: Iterable[str], known_signs: str = "") -> "Normaliser":
        counts = Counter(chunks)
        letters = [fold(chunk[:MAX_RAW_LENGTH])[0] for chunk in counts]
        scripts = script_counts("".join(letters))
        main, other = sorted(scripts, key=scripts.__getitem__, reverse=True)
        total = sum(char.isalpha() for text in letters for char in text)
        script = main if scripts[main] > max(total / 2, 10 * scripts[other]) else None
        signs: Counter[str] = Counter()
        lenient = cls(script)
        for chunk, count in counts.items():
            for sign in _SIGN.findall(lenient(chunk).text):
                signs[sign] += count
        enough = min(5, 1 + counts.total() // 2000)
        learnt = {sign for sign, count in signs.items() if count >= enough}
        return cls(script, "".join(sorted(learnt | set(known_signs))))

    def __call__(self, chunk: str) -> Spelling:
        if plain := self.plain(chunk):
            return Spelling(plain, _IDENTITY[len(plain)], (), ending_of(plain))
        if len(chunk) <= MAX_RAW_LENGTH:
            spelling = self._normalise(chunk)
            if len(spelling.text) <= MAX_LENGTH:
                return spelling
        return Spelling(NAME, (0, len(chunk)), ((0, "blob"),))

    def plain(self, chunk: str) -> str:
        """Most chunks are bare letters and known signs: for those the text, and otherwise ""."""
        text = chunk.replace("،", ",")
        return text if self._plain.fullmatch(text) and not _REPEAT.search(text) else ""

    def _normalise(self, chunk: str) -> Spelling:
        plain, offsets = fold(chunk)
        text, places, kinds, ending = self._simplified[plain]
        if isinstance(places, range):
            cuts = _IDENTITY[len(text)] if isinstance(offsets, range) else offsets
        else:
            cuts = [offsets[at] for at in places]
        return Spelling(text, cuts, kinds, ending)

    @cached_property
    def _simplified(self) -> Recent[str, Spelling]:
        """By the folded text, which numbers of one shape share."""
        return Recent(self._simplify, 5000)

    def _simplify(self, plain: str) -> Spelling:
        if self.plain(plain):
            return Spelling(plain, _IDENTITY[len(plain)], (), ending_of(plain))
        offsets = range(len(plain) + 1)
        chars: list[str] = []
        cuts: list[int] = []
        kinds, position = {}, 0
        for match in self._special.finditer(plain):
            kind = match.lastgroup or ""
            if kind == "triple":
                continue
            chars += plain[position : match.start()]
            cuts += offsets[position : match.start() + 1]
            if kind in _STAND_INS:
                kinds[len(chars)] = kind
            chars.append(_STAND_INS.get(kind) or _REPLACEMENTS.get(kind) or match[0][0])
            position = match.end()
        chars += plain[position:]
        cuts += offsets[position:]
        text = "".join(chars)
        for sign in self._unknown_sign.finditer(text):
            if (at := sign.start()) not in kinds:
                kinds[at] = "punctuation" if _PUNCTUATION.match(sign[0]) else "symbol"
                chars[at] = {"[": "(", "]": ")", "/": "-"}.get(sign[0], ",")
        emoji_only = bool(kinds) and all(kinds.get(at) == "emoji" for at in range(len(text)))
        ending = Ending.CLOSER if emoji_only else ending_of(plain)
        unmoved = len(chars) == len(plain) <= MAX_LENGTH
        return Spelling(
            "".join(chars),
            _IDENTITY[len(chars)] if unmoved else cuts,
            tuple(sorted(kinds.items())),
            ending,
        )

    @cached_property
    def _unknown_sign(self) -> regex.Pattern[str]:
        if self.signs is None:
            return regex.compile("(?!)")
        return regex.compile(f"[^{_NO_SIGN}{regex.escape(self.signs)}]")

    @cached_property
    def _special(self) -> regex.Pattern[str]:
        dots = [r"(?P<punctuation>\.{2,})"] * self.whole_dots
        foreign, quotes = [], _HEBREW_QUOTES if self.script else _HEBREW_QUOTES[1:2]
        if self.script:
            other = rf"(?:(?!\p{{Script={self.script}}})[\p{{L}}\p{{M}}])"
            foreign = [rf"(?P<foreign>0*+{other}(?:{other}|0|[.'&_](?={other}))*|{NAME})"]
        return regex.compile("|".join([*_WHOLE, *foreign, *dots, _NUMBER, *_RUNS, *quotes]))

    @cached_property
    def _plain(self) -> re.Pattern[str]:
        letters = {"Hebrew": "א-ת", "Arabic": "ء-غف-ي"}.get(self.script or "", "a-zA-Z")
        # Beside Latin letters, the last five could make an address or an emoticon.
        candidates = '(")-,' + ".:;?!" * bool(self.script)
        signs = re.escape("".join(s for s in candidates if self.signs is None or s in self.signs))
        return re.compile(f"(?![:;])[{letters}{signs}]{{1,{MAX_LENGTH}}}+")

    def __getstate__(self) -> dict[str, object]:
        return {"script": self.script, "signs": self.signs, "whole_dots": self.whole_dots}
