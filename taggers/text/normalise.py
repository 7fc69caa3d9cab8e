"""Turn a chunk into the text that a model sees, keeping the way back to the user's characters."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat
from typing import NamedTuple

import regex

from taggers.text.letters import EMOJI, fold, script_counts
from taggers.text.patterns import FILE_NAME, SUPERSCRIPTS
from taggers.text.repairs import SWAPPED_LAM_ALEF, repaired
from taggers.text.sentences import Ending, ending_of

#: What the model sees in place of an address or a foreign word.
NAME = "\ufffc"
MAX_RAW_LENGTH = 2000
MAX_LENGTH = 100

# A span that must stay whole becomes one character, so that no tagger can cut it.
_PLACEHOLDERS = {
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
    rf"(?P<url>(?!\w{{1,3}}-[A-Za-z]){FILE_NAME})",
    r"(?P<mention>@\w+(?:\.[A-Za-z0_]+)*)",
    r"(?P<hashtag>\#[0_]*+\p{L}\w*)",
    rf"(?P<emoji>{EMOJI}|^[:;]-?[()DP|]$)",
)
# In right-to-left text, a minus is often typed after its number so that it shows on the left.
_NUMBER = r"(?P<number>(?<![\w-])0{1,3}(?:\.0+)?-(?=[.,;:!?)]*$)|0+(?:[.,:]0+)*)"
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
_FOOTNOTE = re.compile(f"[{SUPERSCRIPTS}]+")
_IDENTITY = [range(length + 1) for length in range(MAX_LENGTH + 1)]
_PUNCTUATION = regex.compile(r"\p{P}")


class Normalised(NamedTuple):
    """A normalised chunk. `text` is empty if the chunk is nothing but marks."""

    text: str
    #: The offset in the raw chunk of each character of `text`, and of its end.
    offsets: Sequence[int]
    #: The position and token class of each placeholder.
    placeholders: tuple[tuple[int, str], ...] = ()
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

    def texts(self, chunks: list[str]) -> tuple[list[str], dict[str, Normalised]]:
        """Each chunk's normalised text; and in full, the chunks that are not `plain`."""
        # Where nothing changes, the text is the chunk itself, whose hash is then computed once.
        texts = list(map(str.replace, chunks, repeat("،"), repeat(",")))
        lines = "\n" + "\n".join(chunks) + "\n"
        unusual: dict[str, Normalised] = {}
        done = 0
        at = -1
        while found := self._unusual.search(lines, done):
            at += lines.count("\n", done, found.end() - 1)
            unusual[chunks[at]] = normalised = self._cached(chunks[at])
            texts[at] = normalised.text
            done = lines.find("\n", found.end() - 1)
        return texts, unusual

    def __call__(self, chunk: str) -> Normalised:
        if plain := self.plain(chunk):
            return Normalised(plain, _IDENTITY[len(plain)], (), ending_of(plain))
        if len(chunk) <= MAX_RAW_LENGTH:
            normalised = self._normalise(chunk)
            if len(normalised.text) <= MAX_LENGTH:
                return normalised
        return Normalised(NAME, (0, len(chunk)), ((0, "blob"),))

    def plain(self, chunk: str) -> str:
        """Most chunks are bare letters and known signs: for those the text, and otherwise ""."""
        is_plain = "\n" not in chunk and not self._unusual.search(f"\n{chunk}\n")
        return chunk.replace("،", ",") if is_plain else ""

    def _normalise(self, chunk: str) -> Normalised:
        clean, origins = repaired(chunk)
        plain, offsets = fold(clean)
        if not isinstance(origins, range):
            offsets = [origins[at] for at in offsets]
        text, places, placeholders, ending = self._simplified(plain)
        if _FOOTNOTE.fullmatch(chunk):
            ending = Ending.CLOSER
        if isinstance(places, range):
            cuts = _IDENTITY[len(text)] if isinstance(offsets, range) else offsets
        else:
            cuts = [offsets[at] for at in places]
        return Normalised(text, cuts, placeholders, ending)

    @cached_property
    def _cached(self) -> Callable[[str], Normalised]:
        return lru_cache(maxsize=10_000)(self)

    @cached_property
    def _simplified(self) -> Callable[[str], Normalised]:
        """By the folded text, which numbers of one shape share."""
        return lru_cache(maxsize=5000)(self._simplify)

    def _simplify(self, plain: str) -> Normalised:
        if self.plain(plain):
            return Normalised(plain, _IDENTITY[len(plain)], (), ending_of(plain))
        offsets = range(len(plain) + 1)
        chars: list[str] = []
        cuts: list[int] = []
        placeholders = {}
        position = 0
        for match in self._special.finditer(plain):
            kind = match.lastgroup or ""
            if kind == "triple":
                continue
            chars += plain[position : match.start()]
            cuts += offsets[position : match.start() + 1]
            if kind in _PLACEHOLDERS:
                placeholders[len(chars)] = kind
            chars.append(_PLACEHOLDERS.get(kind) or _REPLACEMENTS.get(kind) or match[0][0])
            position = match.end()
        chars += plain[position:]
        cuts += offsets[position:]
        text = "".join(chars)
        for sign in self._unknown_sign.finditer(text):
            if (at := sign.start()) not in placeholders:
                placeholders[at] = "punctuation" if _PUNCTUATION.match(sign[0]) else "symbol"
                chars[at] = {"[": "(", "]": ")", "/": "-"}.get(sign[0], ",")
        emoji_only = bool(placeholders) and all(
            placeholders.get(at) == "emoji" for at in range(len(text))
        )
        ending = Ending.CLOSER if emoji_only else ending_of(plain)
        unmoved = len(chars) == len(plain) <= MAX_LENGTH
        return Normalised(
            "".join(chars),
            _IDENTITY[len(chars)] if unmoved else cuts,
            tuple(sorted(placeholders.items())),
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
        foreign = []
        quotes = _HEBREW_QUOTES if self.script else _HEBREW_QUOTES[1:2]
        if self.script:
            other = rf"(?:(?!\p{{Script={self.script}}})[\p{{L}}\p{{M}}])"
            foreign = [rf"(?P<foreign>0*+{other}(?:{other}|0|[.'&_](?={other}))*|{NAME})"]
        return regex.compile("|".join([*_WHOLE, *foreign, *dots, _NUMBER, *_RUNS, *quotes]))

    @cached_property
    def _unusual(self) -> re.Pattern[str]:
        """Among chunks that are each on a line, it ends inside any that needs more than copying."""
        letters = {"Hebrew": "א-ת", "Arabic": "ء-غف-ي"}.get(self.script or "", "a-zA-Z")
        # Beside Latin letters, the last five could make an address or an emoticon.
        candidates = '(")-,' + ".:;?!" * bool(self.script)
        signs = "".join(sign for sign in candidates if self.signs is None or sign in self.signs)
        signs += "،" if "," in signs else ""
        damage = f"|{SWAPPED_LAM_ALEF}" if self.script == "Arabic" else ""
        return re.compile(
            rf"""[^{letters}{re.escape(signs)}\n]
                |(.)\1\1|[,،]{{3}}|[.!?][.!?]|\.[^\W\d]{damage}
                |\n(?:[:;]|.{{{MAX_LENGTH + 1}}})""",
            re.VERBOSE,
        )

    def __getstate__(self) -> dict[str, object]:
        return {"script": self.script, "signs": self.signs, "whole_dots": self.whole_dots}
