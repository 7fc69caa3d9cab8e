"""Gather a document's tagged windows into sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

from taggers.labels.analysis import SENTENCE, Analysis
from taggers.pipeline.draft import Draft
from taggers.pipeline.protocol import Labelling, Passage, Shape
from taggers.pipeline.rows import RowWriter
from taggers.text.chunks import Window
from taggers.text.sentences import Ending, is_stop, quote_is_open, trails

#: In running text, a sentence with no stop is cut once it has this many chunks, to bound memory.
MAX_SENTENCE = 600


class Job:
    """One window on its way through a model."""

    def __init__(self, writer: RowWriter, window: Window, one_token: bool) -> None:
        self.writer, self.window, self.one_token = writer, window, one_token
        known = list(map(writer.renderer.known.__getitem__, window.chunks))
        texts, first, last = [chunk.text for chunk in known], window.first, window.last
        self.known = known[first:last]
        if not all(texts):  # a chunk of marks alone is kept from the tagger
            first, last, texts = (
                first - texts[:first].count(""),
                last - texts[:last].count(""),
                list(filter(None, texts)),
            )
        shapes = {at: Shape((len(text),)) for at, text in enumerate(texts)} if one_token else {}
        lexicon = writer.renderer.lexicon
        wanted = (
            {at for at in range(first, last) if lexicon.is_ambiguous(texts[at])} if lexicon else ()
        )
        self.passage = Passage(texts, first, last, shapes, wanted)


@dataclass
class Results:
    """A batch's labelling, which its jobs take in turn."""

    labelling: Labelling
    chunks: int = 0
    segments: int = 0

    def take(self, job: Job) -> tuple[list[Analysis], list[tuple[Analysis, ...]]]:
        start, self.chunks = self.chunks, self.chunks + job.passage.last - job.passage.first
        analyses = self.labelling.analyses[start : self.chunks]
        alternatives: list[tuple[Analysis, ...]] = [()] * len(analyses)
        for at in job.passage.wanted:
            ranking = self.labelling.alternatives.get(start + at - job.passage.first, [])
            alternatives[at - job.passage.first] = tuple(analysis for analysis, _ in ranking)
        if len(analyses) < len(job.known):
            for at in (at for at, chunk in enumerate(job.known) if not chunk.text):
                analyses.insert(at, ())
                alternatives.insert(at, ())
        return analyses, alternatives

    def confidences(self, analyses: list[Analysis], into: tuple[list[float], list[float]]) -> None:
        start, self.segments = self.segments, self.segments + sum(map(len, analyses))
        into[0].extend(self.labelling.segments[start : self.segments])
        into[1].extend(self.labelling.tokens[start : self.segments])


class Assembler:
    """Holds the sentence that is being built, between windows."""

    def __init__(self, finds_sentences: bool, confidence: bool) -> None:
        self.finds_sentences, self.confidence = finds_sentences, confidence
        self._draft: Draft | None = None
        self._stopped = False

    def add(self, job: Job, results: Results) -> Iterator[Draft]:
        """The sentences that this window completes."""
        window, (analyses, alternatives) = job.window, results.take(job)
        gaps, chunks = (
            window.gaps[window.first : window.last],
            window.chunks[window.first : window.last],
        )
        cuts = self._cuts(job, chunks, analyses) if self.finds_sentences else []
        offset = window.offset
        for start, end in zip([0, *cuts], [*cuts, None], strict=True):
            confidences: tuple[list[float], list[float]] | None = (
                ([], []) if self.confidence else None
            )
            draft = self._draft or Draft(
                job.writer,
                job.one_token,
                window.opens and start == 0,
                offset,
                confidences=confidences,
            )
            draft.gaps += gaps[start:end]
            draft.chunks += chunks[start:end]
            draft.known += job.known[start:end]
            draft.analyses += analyses[start:end]
            draft.alternatives += alternatives[start:end]
            if draft.confidences:
                results.confidences(analyses[start:end], draft.confidences)
            if end is not None:
                offset += len("".join(gaps[start:end] + chunks[start:end]))
            self._draft = draft if end is None and not window.closes else None
            if self._draft is None:
                yield draft
        self._stopped = self._stopped and not window.closes

    def _cuts(self, job: Job, chunks: list[str], analyses: list[Analysis]) -> list[int]:
        """The chunks that start a sentence."""
        earlier = self._draft.chunks if self._draft else []
        cuts = []
        if len(earlier) >= MAX_SENTENCE:
            cuts, earlier, self._stopped = [0], [], False
        start = 0
        for at, chunk in enumerate(job.known):
            ending = chunk.ending
            if self._stopped and chunk.text:
                closing = ending is Ending.QUOTE and quote_is_open(earlier + chunks[start:at])
                if not trails(ending, closing):
                    cuts.append(at)
                    start, earlier, self._stopped = at, [], False
            if ending and not self._stopped:
                previous = chunks[at - 1] if at > start else earlier[-1] if earlier else None
                self._stopped = is_stop(ending, previous, analyses[at][-1].boundary == SENTENCE)
        return cuts
