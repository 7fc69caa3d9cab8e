"""Another tool's CoNLL-U output as a member."""

from collections.abc import Iterable, Sequence

from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.labels.analysis import TOKEN, Analysis, Segment, bare, ended, spans
from taggers.labels.examples import Aligner
from taggers.pipeline.protocol import Labelling, Passage
from taggers.text.normalise import Normaliser


class OutsideMember:
    """Finds each passage in the file by its characters, so its tokens need not be ours."""

    def __init__(self, name: str, sentences: Iterable[Sentence], normaliser: Normaliser) -> None:
        self.name = name
        self._segments: dict[int, Segment] = {}
        parts = []
        offset = 0
        for example in Aligner(normaliser).running(sentences):
            parts.append(example.spelling.text)
            self._segments.update(
                (offset + start, s) for start, _, s in spans(bare(example.analysis or ()))
            )
            offset += len(parts[-1])
        self._text = "".join(parts)
        self._cursor = 0

    def label(self, passages: Sequence[Passage], confidence: bool) -> Labelling:
        labelling = Labelling()
        for passage in passages:
            chunks = passage.chunks[passage.first : passage.last]
            for chunk, start in zip(chunks, self._locate(chunks), strict=True):
                analysis = () if start is None else self._analysis(start, len(chunk))
                if analysis:
                    labelling.alternatives[len(labelling.ids)] = [(analysis, 1.0)]
                labelling.ids.append(analysis or (Segment(len(chunk), ("_",), (), TOKEN),))
        return labelling

    def _locate(self, chunks: Sequence[str]) -> list[int | None]:
        """Where each chunk starts in the file's text."""
        if (start := self._find("".join(chunks))) is not None:
            return [start + sum(map(len, chunks[:at])) for at in range(len(chunks))]
        # Some chunk normalises differently as the other tool cut it, so look for each in turn.
        starts = [
            self._find("".join(chunks[at : at + 3]), keep=len(chunks[at]))
            for at in range(len(chunks))
        ]
        if len(chunks) > 8 and starts.count(None) > len(chunks) / 2:
            raise TaggersError(
                f"the file of member {self.name} lacks {' '.join(chunks[:5])!r}; "
                "give its output for this same text"
            )
        return starts

    def _find(self, text: str, keep: int | None = None) -> int | None:
        # Text comes in order, so the search starts where the last one ended.
        start = self._text.find(text, self._cursor)
        start = self._text.find(text) if start < 0 else start
        if start < 0:
            return None
        self._cursor = start + (keep or len(text))
        return start

    def _analysis(self, start: int, length: int) -> Analysis:
        segments = []
        end = start + length
        while start < end and start in self._segments:
            segments.append(self._segments[start])
            start += segments[-1].length
        return ended(tuple(segments)) if start == end else ()
