"""Gather tagged windows into sentences."""

from itertools import accumulate, compress, count

from taggers.formats.tagged import Entry, TaggedSentence
from taggers.pipeline.batch import TaggedWindow
from taggers.text.sentences import Ending, closes_aside, is_stop, trails
from taggers.text.windows import Start

#: In running text, a sentence with no stop is cut once it has this many chunks, to bound memory.
MAX_SENTENCE = 600


class SentenceSplitter:
    """Holds the unfinished sentence between one window and the next."""

    def __init__(self, finds_sentences: bool, confidence: bool) -> None:
        self._finds_sentences = finds_sentences
        self._confidence = confidence
        self._open: TaggedSentence | None = None

    def add(self, tagged: TaggedWindow, ends_document: bool) -> list[TaggedSentence]:
        """The sentences that a window completes."""
        window = tagged.window
        whole = self._extended(tagged)
        starts = []
        if self._finds_sentences:
            starts = sentence_starts(whole.entries, whole.gaps, window.is_item)
        sentences = _cut(whole, starts) if starts else [whole]
        sentences[-1].ends_text = window.ends_text and ends_document
        self._open = None if window.closes else sentences.pop()
        return sentences

    def _extended(self, tagged: TaggedWindow) -> TaggedSentence:
        window, entries, word_confidences, token_confidences = tagged
        whole = self._open
        if whole is None:
            whole = TaggedSentence([], [], window.offset, window.start is Start.PARAGRAPH)
            whole.indent = window.indent
            if self._confidence:
                whole.word_confidences = [1.0]
                whole.token_confidences = [1.0]
        whole.entries += entries
        whole.gaps += window.gaps
        if whole.word_confidences and whole.token_confidences:
            whole.word_confidences[-1:-1] = word_confidences
            whole.token_confidences[-1:-1] = token_confidences
        return whole


def sentence_starts(entries: list[Entry], gaps: list[str], is_item: bool) -> list[int]:
    """The chunks of a passage, after its first, that start a sentence."""
    starts = [0]
    for at in compress(count(), [entry.ending for entry in entries]):
        starts += range(starts[-1] + MAX_SENTENCE, at + 1, MAX_SENTENCE)
        start = starts[-1]
        if at < start:
            continue
        entry = entries[at]
        # In a list or a chat, a colon only follows a label.
        if is_item and entry.ending is Ending.PREDICTED and entry.text.endswith(":"):
            continue
        if is_stop(entry.ending, entry.text, entries[at - 1].text if at > start else None):
            end = _end_after_stop(entries, gaps, start, at + 1)
            if start < end < len(entries):
                starts.append(end)
            elif end == len(entries):
                break
    else:
        starts += range(starts[-1] + MAX_SENTENCE, len(entries), MAX_SENTENCE)
    return starts[1:]


def _end_after_stop(entries: list[Entry], gaps: list[str], start: int, end: int) -> int:
    """Past whatever trails the stop; or `start`, if the stop ends nothing."""
    while end < min(len(entries), start + MAX_SENTENCE) and (ending := entries[end].ending):
        sentence = [entry.text for entry in entries[start:end]] if ending in _NEED_TEXT else []
        if ending is Ending.DASH and closes_aside(sentence):
            return start
        if not trails(ending, gaps[end - 1], sentence):
            break
        end += 1
    return end


_NEED_TEXT = (Ending.QUOTE, Ending.DASH)


def _cut(whole: TaggedSentence, starts: list[int]) -> list[TaggedSentence]:
    sentences = []
    offset = whole.offset
    first_segments = []
    if whole.word_confidences:
        first_segments = [0, *accumulate(entry.layout.segment_count for entry in whole.entries)]
    for start, end in zip([0, *starts], [*starts, len(whole.entries)], strict=True):
        entries = whole.entries[start:end]
        gaps = whole.gaps[start:end]
        sentence = TaggedSentence(entries, gaps, offset, whole.starts_paragraph and start == 0)
        if whole.word_confidences and whole.token_confidences:
            segments = slice(first_segments[start], first_segments[end])
            sentence.word_confidences = [*whole.word_confidences[segments], 1.0]
            sentence.token_confidences = [*whole.token_confidences[segments], 1.0]
        offset += len("".join([entry.text for entry in entries] + gaps))
        sentences.append(sentence)
    sentences[0].indent = whole.indent
    return sentences
