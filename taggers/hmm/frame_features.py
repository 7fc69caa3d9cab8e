"""The features by which the guesser judges a frame around a token."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from taggers.analysers.protocol import Reading
from taggers.hmm.lexicon import Frame, TreebankLexicon, form_of
from taggers.labels.analysis import Analysis

StemCounts = Mapping[tuple[str, ...], int]

# A word's pattern: its weak and servile letters, with every other letter as one sign.
_CONSONANTS = str.maketrans(dict.fromkeys("בגדזחטכלסעפצקרשبثجحخدذرزسشصضطظعغفقكه", "-"))


class FrameFeatures:
    """What the token itself taught the lexicon is left out of them."""

    def __init__(self, lexicon: TreebankLexicon, lemmas: dict[str, dict[str, int]]) -> None:
        self.lexicon = lexicon
        self.lemmas = lemmas
        self._numbers = {frame: number for number, frame in enumerate(lexicon.frames)}
        self._min_frames = min(3, lexicon.frames.total() // 4000)

    def candidates(
        self, text: str, readings: Sequence[Reading]
    ) -> Iterator[tuple[Analysis, list[str]]]:
        seen = self.lexicon.tokens.get(text, Counter())
        own_stems = self.lexicon.stem_counts(text, seen)
        own_lemmas = lemma_tags(text, seen, readings)
        for frame, analysis in self.lexicon.fitting(text):
            start = len(frame.prefix_text)
            stem = analysis[len(frame.prefix)]
            form = form_of(text[start : start + stem.length], stem)
            tag = "+".join(frame.tags)
            counts = self.stem_counts(form, own_stems)
            with_tag = counts.get(frame.tags, 0)
            if not with_tag and self.needs_known_stem(frame):
                continue
            features = [
                *self.of_frame(frame, bool(readings)),
                *of_counts(tag, with_tag, sum(counts.values()), len(form)),
                *(f"{key[0]}{tag} {key[1:]}" for key in of_form(form)),
            ]
            for reading in readings:
                features.append(f"r{signature(reading)} {sequence_of(frame)}")
                if start <= reading.prefix:
                    uses = self.lemmas.get(reading.lemma, {}).get(tag, 0)
                    uses -= (reading.lemma, tag) in own_lemmas
                    shape = f"{reading.prefix - start} {reading.suffix - len(frame.suffix_text)}"
                    features += [f"c{reading.category} {tag} {shape}", f"l{min(uses, 3)} {shape}"]
            yield analysis, list(dict.fromkeys(features))

    def stem_counts(
        self, form: str, left_out: Mapping[tuple[str, tuple[str, ...]], int]
    ) -> StemCounts:
        counts: StemCounts = self.lexicon.stems.get(form, {})
        if not left_out or not counts:
            return counts
        return {tags: count - left_out.get((form, tags), 0) for tags, count in counts.items()}

    def needs_known_stem(self, frame: Frame) -> bool:
        return self.lexicon.frames[frame] < self._min_frames and bool(frame.prefix or frame.suffix)

    def of_frame(self, frame: Frame, has_readings: bool) -> list[str]:
        tag = "+".join(frame.tags)
        start = len(frame.prefix_text)
        return [
            f"f{self._numbers[frame]}" if self.lexicon.frames[frame] > 2 else "rare",
            "s" + "+".join(frame.all_tags),
            f"u{has_readings} {tag} {min(start, 2)} {bool(frame.suffix)}",
        ]


def of_counts(tag: str, with_tag: int, total: int, length: int) -> list[str]:
    others = total - with_tag
    return [
        f"k{min(with_tag.bit_length(), 5)} {min(others.bit_length(), 5)} {min(length, 4)}",
        f"k{tag} {with_tag > 0} {others > 0}",
    ]


def of_form(form: str) -> list[str]:
    """Each becomes a feature when the tag is put after its first character."""
    length = len(form)
    first = form[:1]
    last_two = form[-2:]
    return [
        f"n{min(length, 9)}",
        f"<{first} {length}",
        f"<{form[:2]}",
        f"<{form[:3]}.",
        f">{form[-1:]} {length}",
        f">{last_two}",
        f">{form[-3:]}.",
        f"b{first} {last_two} {length}",
        f"v{form.translate(_CONSONANTS)}",
    ]


def signature(reading: Reading) -> str:
    return f"{reading.prefix_category}|{reading.category}|{reading.suffix_category}"


def sequence_of(frame: Frame) -> str:
    return f"{'+'.join(frame.all_tags)} {len(frame.prefix_text)}"


def lemma_tags(
    text: str, analyses: Iterable[Analysis], readings: Sequence[Reading]
) -> set[tuple[str, str]]:
    frames = [Frame.of(text, analysis) for analysis in analyses] if readings else []
    return {
        (r.lemma, "+".join(f.tags))
        for f in frames
        for r in readings
        if len(f.prefix_text) <= r.prefix
    }
