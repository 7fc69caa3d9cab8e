"""The object that users call."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, TypeVar

from taggers.document import Document, Sentence
from taggers.pipeline.assemble import Assembler, place
from taggers.pipeline.given import retag
from taggers.pipeline.protocol import Labelling, Model, Passage, Shape
from taggers.pipeline.render import Renderer
from taggers.pipeline.user_lexicon import UserLexicon
from taggers.labels.analysis import SENTENCE
from taggers.errors import TaggersError
from taggers.text.chunks import Window, windows
from taggers.text.letters import script_counts
from taggers.text.normalise import Spelling

Input = Literal["text", "lines", "tokens"]
Item = TypeVar("Item")

#: Chunks tagged at once.
BATCH = 4000


@dataclass(frozen=True, eq=False)
class Loaded:
    model: Model
    renderer: Renderer


class Tagger:
    """Tags text. Get one from `taggers.load`. Threads may share it, and it can be pickled."""

    def __init__(self, model: Model | Callable[[str], Model], lexicon: tuple[str, list[Sentence]] | None = None) -> None:
        """`model` may be a function from "Hebrew" or "Arabic" to a model, called when it is needed."""
        self._source, self._lexicon = model, lexicon
        self._loaded: dict[str, Loaded] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Tagger, (self._source, self._lexicon)

    @property
    def model(self) -> Model:
        return self._load("Hebrew").model

    def __call__(self, text: str, *, input: Input = "text", confidence: bool = True) -> Document:
        if not isinstance(text, str):
            advice = "decode it first" if isinstance(text, bytes) else "for many texts, use tagger.pipe(texts)"
            raise TypeError(f"a tagger takes one str, not {type(text).__name__}; {advice}")
        return next(self.pipe([text], input=input, confidence=confidence))

    def pipe(self, texts: Iterable[str], *, input: Input = "text", confidence: bool = True) -> Iterator[Document]:
        """A Document for each text: lazily, in batches, and in order."""
        if isinstance(texts, str | bytes):
            raise TypeError("pipe takes many texts, not one; use tagger(text) or tagger.pipe([text])")
        return self._documents(texts, input, confidence)

    def _documents(self, texts: Iterable[str], input: Input, confidence: bool) -> Iterator[Document]:
        waiting: deque[str] = deque()

        def sources() -> Iterator[list[str]]:
            for text in texts:
                if not isinstance(text, str):
                    raise TypeError(f"pipe takes texts of type str, not {type(text).__name__}; use tagger.pipe([text, ...])")
                waiting.append(text)
                yield [text]

        sentences: list[Sentence] = []
        for sentence in self.stream(sources(), input=input, confidence=confidence):
            if sentence is None:
                yield Document(waiting.popleft(), sentences)
                sentences = []
            else:
                sentences.append(sentence)

    def stream(
        self, documents: Iterable[Iterable[str]], *, input: Input = "text", confidence: bool = True
    ) -> Iterator[Sentence | None]:
        """Tag documents that arrive in pieces, in bounded memory. None follows each document."""
        if input not in ("text", "lines", "tokens"):
            raise TaggersError(f"unknown input {input!r}; choose text, lines or tokens")
        events = chain.from_iterable(self._routed(windows(blocks, input != "text")) for blocks in documents)
        assembler = Assembler(finds_sentences=input == "text")
        for batch in _batches(events, lambda event: len(event[1].chunks) if event else 1):
            jobs = [_Job(*event, input == "tokens") if event else None for event in batch]
            results = {
                loaded: _Results(_label(loaded.model, [job.passage for job in jobs if job and job.loaded is loaded], confidence))
                for loaded in {job.loaded for job in jobs if job}
            }
            for job in jobs:
                if job is None:
                    yield None
                else:
                    job.assemble(results[job.loaded], assembler, confidence)
                    yield from assembler.take()

    def retag(self, sentences: Iterable[Sentence], *, confidence: bool = True) -> Iterator[Sentence]:
        """Tag copies of sentences whose tokens and words are given, as from CoNLL-U."""
        script = "Hebrew"
        for batch in _batches(sentences, lambda sentence: len(sentence.tokens)):
            chosen = [self._load(script := self._script(sentence.text, script)) for sentence in batch]
            results = {
                own: iter(retag(own.model, own.renderer, [s for s, other in zip(batch, chosen, strict=True) if other is own], confidence))
                for own in set(chosen)
            }
            yield from (next(results[loaded]) for loaded in chosen)

    def _routed(self, found: Iterable[Window]) -> Iterator[tuple[Loaded, Window] | None]:
        script = "Hebrew"
        for window in found:
            if window.opens and not isinstance(self._source, Model):
                script = self._script(" ".join(window.chunks), script)
            yield self._load(script), window
        yield None

    @staticmethod
    def _script(text: str, previous: str) -> str:
        counts = script_counts(text)
        return max(counts, key=lambda script: (counts[script], script == previous))

    def _load(self, script: str) -> Loaded:
        source = self._source
        key = "" if isinstance(source, Model) else script
        with self._lock:
            if key not in self._loaded:
                model = source if isinstance(source, Model) else source(script)
                lexicon = self._lexicon and UserLexicon.of(self._lexicon[1], model.conventions.normaliser, self._lexicon[0])
                self._loaded[key] = Loaded(model, Renderer(model.conventions, lexicon))
        return self._loaded[key]


def _batches(items: Iterable[Item], size: Callable[[Item], int]) -> Iterator[list[Item]]:
    batch, total = [], 0
    for item in items:
        batch.append(item)
        total += size(item)
        if total >= BATCH:
            yield batch
            batch, total = [], 0
    if batch:
        yield batch


def _label(model: Model, passages: Sequence[Passage], confidence: bool) -> Labelling:
    return model.label([passage for passage in passages if passage.first < passage.last], confidence)


@dataclass
class _Results:
    """A labelling, and how much of it has been used."""

    labelling: Labelling
    chunks: int = 0
    segments: int = 0


class _Job:
    """One window on its way through a model."""

    def __init__(self, loaded: Loaded, window: Window, one_token: bool) -> None:
        self.loaded, self.window, self.one_token = loaded, window, one_token
        self.spellings: list[Spelling] = list(map(loaded.renderer.normalise, window.chunks))
        texts = [spelling.text for spelling in self.spellings]
        first, last = window.first, window.last
        if not all(texts):  # a chunk of marks alone is kept from the tagger
            first, last, texts = first - texts[:first].count(""), last - texts[:last].count(""), list(filter(None, texts))
        shapes = {at: Shape((len(text),)) for at, text in enumerate(texts)} if one_token else {}
        lexicon = loaded.renderer.lexicon
        wanted = {at for at in range(first, last) if lexicon.is_ambiguous(texts[at])} if lexicon else ()
        self.passage = Passage(texts, first, last, shapes, wanted)

    def assemble(self, results: _Results, assembler: Assembler, confidence: bool) -> None:
        window, labelling, plan, one_token = self.window, results.labelling, self.loaded.renderer.plan, self.one_token
        assembler.universal = self.loaded.model.conventions.universal
        offset, chunk, segment = window.offset, results.chunks, results.segments
        own = slice(window.first, window.last)
        for gap, raw, (text, _, _, ending) in zip(window.gaps[own], window.chunks[own], self.spellings[own], strict=True):
            offset += len(gap)
            if not text:
                tokens, ends = place(plan(raw, (), True), offset, [1.0] * confidence), False
            else:
                analysis = labelling.analyses[chunk]
                if chunk in labelling.alternatives:
                    plans = plan(raw, analysis, one_token, tuple(other for other, _ in labelling.alternatives[chunk]))
                else:
                    plans = plan(raw, analysis, one_token)
                if confidence:
                    span = slice(segment, segment := segment + len(analysis))
                    tokens = place(plans, offset, labelling.segments[span], labelling.tokens[span])
                else:
                    tokens = place(plans, offset)
                chunk, ends = chunk + 1, analysis[-1].boundary == SENTENCE
            assembler.add(gap, raw, text, ending, tokens, ends)
            offset += len(raw)
        results.chunks, results.segments = chunk, segment
        if window.closes:
            assembler.end_paragraph()
