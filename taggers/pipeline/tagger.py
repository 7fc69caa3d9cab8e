"""The object that users call."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, Literal, TypeVar

from taggers.document import Document, Sentence
from taggers.errors import TaggersError
from taggers.pipeline.assemble import Assembler, Job, Results
from taggers.pipeline.draft import Draft
from taggers.pipeline.given import retag
from taggers.pipeline.protocol import Model, Passage
from taggers.pipeline.render import Renderer
from taggers.pipeline.rows import RowWriter
from taggers.pipeline.user_lexicon import UserLexicon
from taggers.text.chunks import Window, windows
from taggers.text.letters import main_script

Input = Literal["text", "lines", "tokens"]
Item = TypeVar("Item")

#: Chunks tagged at once.
BATCH = 16_000
#: What `auto` takes a document to be in, until a paragraph shows a script.
DEFAULT_SCRIPT = "Hebrew"


@dataclass(frozen=True, eq=False)
class Loaded:
    model: Model
    writer: RowWriter


class Tagger:
    """Tags text. Get one from `taggers.load`. Threads may share it, and it can be pickled."""

    def __init__(
        self,
        model: Model | Callable[[str], Model],
        lexicon: tuple[str, list[Sentence]] | None = None,
    ) -> None:
        """`model` may be a function from "Hebrew" or "Arabic" to a model, called on need."""
        self._source, self._lexicon = model, lexicon
        self._loaded: dict[str, Loaded] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Tagger, (self._source, self._lexicon)

    @property
    def model(self) -> Model:
        return self._load(DEFAULT_SCRIPT).model

    def __call__(self, text: str, *, input: Input = "text", confidence: bool = True) -> Document:
        if not isinstance(text, str):
            advice = (
                "decode it first"
                if isinstance(text, bytes)
                else "for many texts, use tagger.pipe(texts)"
            )
            raise TypeError(f"a tagger takes one str, not {type(text).__name__}; {advice}")
        return next(self.pipe([text], input=input, confidence=confidence))

    def pipe(
        self, texts: Iterable[str], *, input: Input = "text", confidence: bool = True
    ) -> Iterator[Document]:
        """A Document for each text: lazily, in batches, and in order."""
        if isinstance(texts, str | bytes):
            raise TypeError(
                "pipe takes many texts, not one; use tagger(text) or tagger.pipe([text])"
            )
        return self._documents(texts, input, confidence)

    def _documents(
        self, texts: Iterable[str], input: Input, confidence: bool
    ) -> Iterator[Document]:
        waiting: deque[str] = deque()

        def sources() -> Iterator[tuple[list[str], str]]:
            for text in texts:
                if not isinstance(text, str):
                    raise TypeError(
                        f"pipe takes texts of type str, not {type(text).__name__}; "
                        "use tagger.pipe([text, ...])"
                    )
                waiting.append(text)
                yield [text], DEFAULT_SCRIPT

        sentences: list[Sentence] = []
        for draft in self.drafts(sources(), input=input, confidence=confidence):
            if draft is None:
                yield Document(waiting.popleft(), sentences)
                sentences = []
            else:
                sentences.append(draft.sentence())

    def stream(
        self, blocks: Iterable[str], *, input: Input = "text", confidence: bool = True
    ) -> Iterator[Sentence]:
        """The sentences of one text that comes in pieces, such as lines, in bounded memory."""
        return (
            draft.sentence()
            for draft in self.drafts([(blocks, DEFAULT_SCRIPT)], input=input, confidence=confidence)
            if draft
        )

    def drafts(
        self, documents: Iterable[tuple[Iterable[str], str]], *, input: Input, confidence: bool
    ) -> Iterator[Draft | None]:
        """For writers: the sentences of each document, then None.

        A document is its text in pieces, and the script for `auto` to start with.
        """
        if input not in ("text", "lines", "tokens"):
            raise TaggersError(f"unknown input {input!r}; choose text, lines or tokens")
        events = chain.from_iterable(
            self._routed(windows(blocks, input != "text"), script) for blocks, script in documents
        )
        assembler = Assembler(input == "text", confidence)
        for batch in _batches(events, lambda event: len(event[1].chunks) if event else 1):
            jobs = [
                event and (event[0], Job(event[0].writer, event[1], input == "tokens"))
                for event in batch
            ]
            passages: dict[Loaded, list[Passage]] = {}
            for loaded, job in filter(None, jobs):
                passages.setdefault(loaded, []).extend(
                    [job.passage] * (job.passage.first < job.passage.last)
                )
            results = {
                loaded: Results(loaded.model.label(own, confidence))
                for loaded, own in passages.items()
            }
            for item in jobs:
                yield from assembler.add(item[1], results[item[0]]) if item else [None]

    def retag(
        self,
        sentences: Iterable[Sentence],
        *,
        confidence: bool = True,
        script: str = DEFAULT_SCRIPT,
    ) -> Iterator[Sentence]:
        """Tag copies of sentences whose tokens and words are given, as from CoNLL-U."""
        for batch in _batches(sentences, lambda sentence: len(sentence.tokens)):
            chosen = [
                self._load(script := main_script(sentence.text, script)) for sentence in batch
            ]
            results = {
                own: iter(
                    retag(
                        own.model,
                        own.writer.renderer,
                        [s for s, other in zip(batch, chosen, strict=True) if other is own],
                        confidence,
                    )
                )
                for own in set(chosen)
            }
            yield from (next(results[loaded]) for loaded in chosen)

    def _routed(
        self, found: Iterable[Window], script: str
    ) -> Iterator[tuple[Loaded, Window] | None]:
        for window in found:
            if window.opens and not isinstance(self._source, Model):
                script = main_script(" ".join(window.chunks), script)
            yield self._load(script), window
        yield None

    def _load(self, script: str) -> Loaded:
        source = self._source
        key = "" if isinstance(source, Model) else script
        with self._lock:
            if key not in self._loaded:
                model = source if isinstance(source, Model) else source(script)
                lexicon = self._lexicon and UserLexicon.of(
                    self._lexicon[1], model.conventions.normaliser, self._lexicon[0]
                )
                self._loaded[key] = Loaded(model, RowWriter(Renderer(model.conventions, lexicon)))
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
