"""A tagged sentence before any Token or Word is built, since CoNLL-U output needs neither."""

from dataclasses import dataclass, field
from itertools import repeat

from taggers.document import Sentence, Token, Word
from taggers.formats import conllu
from taggers.labels.analysis import Analysis
from taggers.pipeline.render import CERTAIN, Renderer


@dataclass(slots=True)
class Draft:
    renderer: Renderer
    #: Whether each chunk is one token, as the user says.
    one_token: bool
    starts_paragraph: bool
    #: The offset of the first gap.
    offset: int
    gaps: list[str] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)
    analyses: list[Analysis] = field(default_factory=list)
    #: For each chunk, the analyses that the tagger liked next, where a user's lexicon needs them.
    alternatives: list[tuple[Analysis, ...]] = field(default_factory=list)
    #: The confidence of each segment and of its token, if they were asked for.
    confidences: tuple[list[float], list[float]] | None = None

    def sentence(self) -> Sentence:
        plan, tokens, at, base = self.renderer.plan, [], self.offset, 0
        for gap, raw, analysis, alternatives in zip(
            self.gaps, self.chunks, self.analyses, self.alternatives, strict=True
        ):
            at += len(gap)
            for text, start, end, number, planned, segments in plan(
                raw, analysis, self.one_token, alternatives
            ):
                if self.confidences:
                    own, whole = self.confidences
                    words = [
                        Word(
                            f,
                            p,
                            x,
                            m,
                            lemma,
                            at + a,
                            at + b,
                            1.0 if n == CERTAIN else own[base + n],
                        )
                        for f, p, x, m, lemma, a, b, n in planned
                    ]
                    confidence = 1.0 if number == CERTAIN else whole[base + number]
                else:
                    words, confidence = (
                        [
                            Word(f, p, x, m, lemma, at + a, at + b)
                            for f, p, x, m, lemma, a, b, _ in planned
                        ],
                        None,
                    )
                tokens.append(Token(text, at + start, at + end, words, confidence, segments))
            at, base = at + len(raw), base + len(analysis)
        text = "".join(map(str.__add__, self.gaps, self.chunks))[len(self.gaps[0]) :]
        return Sentence(
            text,
            tokens[0].start,
            at,
            tokens,
            self.starts_paragraph,
            self.renderer.conventions.universal,
        )

    def conllu(self, name: str) -> str:
        """The same as `conllu.write(self.sentence(), name)`, from cached rows."""
        rows = map(
            self.renderer.rows,
            self.chunks,
            self.analyses,
            repeat(self.one_token),
            self.alternatives,
        )
        return conllu.numbered(rows, " ".join(self.chunks), name, self.starts_paragraph)
