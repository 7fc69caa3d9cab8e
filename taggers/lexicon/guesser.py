"""How likely each analysis of a token is, judged as if the token had never been seen."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from taggers.labels.analysis import Analysis, tags_of
from taggers.lexicon.analyser import Reading
from taggers.lexicon.treebank import Frame, TreebankLexicon, form_of
from taggers.loglinear import fit_choices, softmax

#: This many token types are enough to learn from, and keep training within seconds.
_TRAINING_TYPES = 16_000


def signature(reading: Reading) -> str:
    return f"{reading.prefix_category}|{reading.category}|{reading.suffix_category}"


@dataclass(frozen=True)
class Guesser:
    """A log-linear model over the frames that fit a token.

    It weighs the stem's affixes, what the treebank knows of the stem, and an analyser's readings.
    Those last weights are the map from the analyser's categories to the treebank's tags.
    """

    lexicon: TreebankLexicon
    weights: dict[str, float]
    #: For each of the analyser's lemmas, how many token types have it under each stem tag.
    lemmas: dict[str, dict[str, int]]

    @classmethod
    def learn(cls, lexicon: TreebankLexicon, readings: dict[str, list[Reading]]) -> "Guesser":
        from scipy.sparse import csr_matrix

        lemmas: dict[str, Counter[str]] = defaultdict(Counter)
        for text, analyses in lexicon.tokens.items():
            for lemma, tag in _lemma_tags(text, analyses, readings[text]):
                lemmas[lemma][tag] += 1
        blank = cls(lexicon, {}, {lemma: dict(tags) for lemma, tags in lemmas.items()})
        names: dict[str, int] = {}
        columns, ends, sizes, targets = [], [0], [], []
        types = list(lexicon.tokens)
        for text in random.Random(0).sample(types, min(len(types), _TRAINING_TYPES)):
            seen = lexicon.tokens[text]
            candidates = list(blank.candidates(text, readings[text]))
            if any(analysis in seen for analysis, _ in candidates):
                sizes.append(len(candidates))
                for analysis, features in candidates:
                    columns += [names.setdefault(name, len(names)) for name in features]
                    ends.append(len(columns))
                    targets.append(seen[analysis] / seen.total())
        if not sizes:
            return blank
        matrix = csr_matrix((np.ones(len(columns)), columns, ends), (len(targets), len(names)))
        # Features that never describe a right analysis are most of them, and add little.
        useful = np.flatnonzero((matrix.T @ np.array(targets) > 0) | (matrix.getnnz(0) > 50))
        weights = fit_choices(matrix[:, useful], sizes, np.array(targets), penalty=1.0, steps=50)
        named = list(names)
        return cls(
            lexicon,
            {
                named[at]: round(w, 3)
                for at, w in zip(useful.tolist(), weights.tolist(), strict=True)
            },
            blank.lemmas,
        )

    def guess(self, text: str, readings: Sequence[Reading]) -> dict[Analysis, float]:
        weight, scores = self.weights.get, {}
        for analysis, features in self.candidates(text, readings):
            scores[analysis] = sum(filter(None, map(weight, features)))
        return dict(zip(scores, softmax(list(scores.values())), strict=True)) if scores else {}

    def candidates(
        self, text: str, readings: Sequence[Reading]
    ) -> Iterator[tuple[Analysis, list[str]]]:
        """Each analysis with its features. What the token itself taught the lexicon is left out."""
        lexicon, seen = self.lexicon, self.lexicon.tokens.get(text, Counter())
        own_stems = lexicon.stem_counts(text, seen)
        own_lemmas = Counter(_lemma_tags(text, seen, readings))
        for frame, analysis in lexicon.fitting(text):
            number, tag, sequence, count = self._frames[frame]
            start, stem = len(frame.prefix_text), analysis[len(frame.prefix)]
            form = form_of(text[start : start + stem.length], stem)
            counts: Mapping[tuple[str, ...], int] = lexicon.stems.get(form, {})
            with_tag = counts.get(frame.tags, 0) - own_stems.get((form, frame.tags), 0)
            if count < self._min_frames and not with_tag and (frame.prefix or frame.suffix):
                continue
            others = (
                sum(n - own_stems.get((form, tags), 0) for tags, n in counts.items()) - with_tag
            )
            known = f"{min(with_tag.bit_length(), 5)} {min(others.bit_length(), 5)}"
            features = [
                f"f{number}" if count > 2 else "rare",
                f"s{sequence}",
                f"k{known} {min(len(form), 4)}",
                f"k{tag} {with_tag > 0} {others > 0}",
                f"n{tag} {min(len(form), 9)}",
                f"<{tag} {form[:1]} {len(form)}",
                f"<{tag} {form[:2]}",
                f"<{tag} {form[:3]}.",
                f">{tag} {form[-1:]} {len(form)}",
                f">{tag} {form[-2:]}",
                f">{tag} {form[-3:]}.",
                f"b{tag} {form[:1]} {form[-2:]} {len(form)}",
                f"v{tag} {form.translate(_CONSONANTS)}",
                f"u{bool(readings)} {tag} {min(start, 2)} {bool(frame.suffix)}",
            ]
            for reading in readings:
                features.append(f"r{signature(reading)} {sequence} {start}")
                if start <= reading.prefix:
                    uses = self.lemmas.get(reading.lemma, {}).get(tag, 0) - own_lemmas.get(
                        (reading.lemma, tag), 0
                    )
                    shape = f"{reading.prefix - start} {reading.suffix - len(frame.suffix_text)}"
                    features += [f"c{reading.category} {tag} {shape}", f"l{min(uses, 3)} {shape}"]
            yield analysis, list(dict.fromkeys(features)) if readings else features

    @cached_property
    def _frames(self) -> dict[Frame, tuple[int, str, str, int]]:
        """Each frame's number, its stem's tag, all its tags, and its count."""
        return {
            frame: (
                number,
                "+".join(frame.tags),
                "+".join((*tags_of(frame.prefix), *frame.tags, *tags_of(frame.suffix))),
                count,
            )
            for number, (frame, count) in enumerate(self.lexicon.frames.items())
        }

    @cached_property
    def _min_frames(self) -> int:
        return min(3, self.lexicon.frames.total() // 4000)


# A word's pattern: its weak and servile letters, with every other letter as one sign.
_CONSONANTS = str.maketrans(dict.fromkeys("בגדזחטכלסעפצקרשبثجحخدذرزسشصضطظعغفقكه", "-"))


def _lemma_tags(
    text: str, analyses: Counter[Analysis], readings: Sequence[Reading]
) -> set[tuple[str, str]]:
    frames = [Frame.of(text, analysis) for analysis in analyses] if readings else []
    return {
        (r.lemma, "+".join(f.tags))
        for f in frames
        for r in readings
        if len(f.prefix_text) <= r.prefix
    }
