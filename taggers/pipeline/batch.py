"""From windows of text to a TaggedBatch: the one path that every output takes."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import accumulate, chain
from typing import NamedTuple

from taggers.errors import TaggersError
from taggers.formats.tagged import Entry, Origin, TaggedSentence
from taggers.pipeline.entries import Entries
from taggers.pipeline.protocol import Constraint, Model, Passage
from taggers.pipeline.user_lexicon import UserLexicon
from taggers.text.normalise import NAME
from taggers.text.scripts import HEBREW, main_script
from taggers.text.windows import Input, Window, windows

log = logging.getLogger(__name__)

#: Chunks tagged at once.
BATCH_SIZE = 8000
#: What `auto` takes a document to be in, until it shows a script.
DEFAULT_SCRIPT = HEBREW


class Text(NamedTuple):
    """A document to tag, or the part of one that starts at `offset`, after text in `script`."""

    blocks: Iterable[str]
    origin: Origin = Origin()
    offset: int = 0
    script: str = DEFAULT_SCRIPT
    #: Whether the document ends with it.
    is_last: bool = True


class TaggedText(NamedTuple):
    """The sentences of a Text that one batch completes."""

    text: Text
    sentences: list[TaggedSentence]
    is_complete: bool


TaggedBatch = list[TaggedText]


@dataclass
class WindowedText:
    text: Text
    windows: list[Window] = field(default_factory=list)
    is_complete: bool = False


class TaggedWindow(NamedTuple):
    window: Window
    entries: list[Entry]
    #: For each segment, its confidence and its token's. Both are empty unless they were asked for.
    word_confidences: list[float]
    token_confidences: list[float]


def windowed(texts: Iterable[Text], input: Input, by_script: bool) -> Iterator[list[WindowedText]]:
    """The texts' windows, a batch at a time. What was read before an error still comes out."""
    batch: list[WindowedText] = []
    size = 0
    try:
        for text in texts:
            batch.append(WindowedText(text))
            for window in windows(
                text.blocks, input, text.script if by_script else "", text.offset
            ):
                if size >= BATCH_SIZE:
                    yield batch
                    batch = [WindowedText(text)]
                    size = 0
                batch[-1].windows.append(window)
                size += len(window.chunks)
            batch[-1].is_complete = True
            size += 1
            if size >= BATCH_SIZE:
                yield batch
                batch = []
                size = 0
    except TaggersError:
        yield batch
        raise
    yield batch


class WindowTagger:
    """One model with its entries."""

    def __init__(self, model: Model, lexicon: UserLexicon | None, checks_script: bool) -> None:
        self.model = model
        self.entries = Entries(model.conventions, lexicon)
        self._checks_script = checks_script and model.conventions.normaliser.script is not None

    def tag(self, found: list[Window], one_token: bool, confidence: bool) -> list[TaggedWindow]:
        every_chunk = list(chain.from_iterable(window.chunks for window in found))
        every_text, unusual = self.model.conventions.normaliser.texts(every_chunk)
        if self._checks_script:
            self._check_script(every_chunk, every_text)
        unseen = {chunk for chunk, normalised in unusual.items() if not normalised.text}

        passages = []
        chunks: list[str] = []
        texts: list[str] = []
        end = 0
        for window in found:
            start = end
            end += len(window.chunks)
            passage = self._passage(every_text[start:end], window, one_token, bool(unseen))
            tagged = window.chunks[window.first : window.last]
            chunks += [chunk for chunk in tagged if chunk not in unseen] if unseen else tagged
            texts += passage.chunks[passage.first : passage.last]
            passages.append(passage)

        labelling = self.model.label([p for p in passages if p.first < p.last], confidence)
        entries = self.entries.of(chunks, texts, unusual, labelling, one_token)
        counts = (entry.layout.segment_count for entry in entries if confidence)
        first_segments = list(accumulate(counts, initial=0))

        results = []
        end = 0
        for window, passage in zip(found, passages, strict=True):
            start = end
            end += passage.last - passage.first
            segments = slice(first_segments[start], first_segments[end]) if confidence else slice(0)
            window_entries = entries[start:end]
            if unseen:
                window_entries = self._with_unseen(window, window_entries, unseen)
            results.append(
                TaggedWindow(
                    window, window_entries, labelling.segments[segments], labelling.tokens[segments]
                )
            )
        return results

    def _passage(
        self, texts: list[str], window: Window, one_token: bool, has_unseen: bool
    ) -> Passage:
        first, last = window.first, window.last
        if has_unseen:
            first -= texts[:first].count("")
            last -= texts[:last].count("")
            texts = list(filter(None, texts))
        constraints: Mapping[int, Constraint] = {}
        if one_token:
            constraints = {at: Constraint((len(text),)) for at, text in enumerate(texts)}
        lexicon = self.entries.lexicon
        if lexicon is None or not lexicon.ambiguous:
            return Passage(texts, first, last, constraints)
        n_best = {at for at in range(first, last) if lexicon.is_ambiguous(texts[at])}
        return Passage(texts, first, last, constraints, n_best, accepts=lexicon.accepts)

    def _with_unseen(self, window: Window, entries: list[Entry], unseen: set[str]) -> list[Entry]:
        seen = iter(entries)
        chunks = window.chunks[window.first : window.last]
        return [self.entries.unseen(chunk) if chunk in unseen else next(seen) for chunk in chunks]

    def _check_script(self, chunks: list[str], texts: list[str]) -> None:
        if 2 * "".join(texts).count(NAME) <= len(texts):
            return
        known = self.model.conventions.normaliser.script
        found = main_script(" ".join(chunks), "")
        is_other = found not in ("", known)
        if is_other or sum(chunk.isascii() and chunk.isalpha() for chunk in chunks) >= 10:
            self._checks_script = False
            log.warning(
                "this model knows %s, and the text is mostly in %s script; %s",
                known,
                f"{found}" if is_other else "another",
                "use -m auto" if is_other else "check that it is the right file",
            )
