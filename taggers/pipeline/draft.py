"""A tagged sentence before any Token or Word is built, since CoNLL-U output needs neither."""

from dataclasses import dataclass, field

from taggers.document import Sentence, Token, Word
from taggers.formats import conllu
from taggers.labels.analysis import Analysis
from taggers.pipeline.render import CERTAIN, Known
from taggers.pipeline.rows import RowWriter


@dataclass(slots=True)
class Draft:
    writer: RowWriter
    #: Whether each chunk is one token, as the user says.
    one_token: bool
    starts_paragraph: bool
    #: The offset of the first gap.
    offset: int
    gaps: list[str] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)
    known: list[Known] = field(default_factory=list)
    analyses: list[Analysis] = field(default_factory=list)
    #: For each chunk, the analyses that the tagger liked next, where a user's lexicon needs them.
    alternatives: list[tuple[Analysis, ...]] = field(default_factory=list)
    #: The confidence of each segment and of its token, if they were asked for.
    confidences: tuple[list[float], list[float]] | None = None

    def sentence(self) -> Sentence:
        plan, tokens, at, base = self.writer.renderer.plan, [], self.offset, 0
        (own, whole), sure = self.confidences or ((), ()), 1.0 if self.confidences else None
        for gap, raw, analysis, alternatives in zip(
            self.gaps, self.chunks, self.analyses, self.alternatives, strict=True
        ):
            at += len(gap)
            for text, start, end, number, planned, segments in plan(
                raw, analysis, self.one_token, alternatives
            ):
                words = [
                    Word(
                        f,
                        p,
                        x,
                        m,
                        lemma,
                        at + a,
                        at + b,
                        sure if n == CERTAIN or not own else own[base + n],
                        root,
                    )
                    for f, p, x, m, lemma, root, a, b, n in planned
                ]
                confidence = sure if number == CERTAIN or not whole else whole[base + number]
                tokens.append(Token(text, at + start, at + end, words, confidence, segments))
            at, base = at + len(raw), base + len(analysis)
        text = "".join(map(str.__add__, self.gaps, self.chunks))[len(self.gaps[0]) :]
        return Sentence(
            text,
            tokens[0].start,
            at,
            tokens,
            self.starts_paragraph,
            self.writer.conventions.universal,
        )

    def conllu(self, name: str) -> str:
        """The same as `conllu.write(self.sentence(), name)`, from cached rows."""
        rows = self.writer(self.known, self.analyses, self.one_token, self.alternatives)
        return conllu.numbered(rows, " ".join(self.chunks), name, self.starts_paragraph)
