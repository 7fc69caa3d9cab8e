"""What every writer reads: a sentence as the shared entries of its chunks.

Text repeats itself, so all that depends only on a chunk and its analysis is built once, as an
Entry. A TaggedSentence adds what depends on the place: offsets, gaps and confidences.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from taggers.document import Sentence, Token, Word
from taggers.labels.analysis import Analysis
from taggers.text.sentences import Ending

Output = TypeVar("Output")

#: In place of a segment's number, for what the user's lexicon or a rule has decided.
CERTAIN = -1


class Annotation(NamedTuple):
    """A word, wherever it stands."""

    form: str
    pos: str
    xpos: str | None
    feats: str | None
    lemma: str | None
    root: str | None


class WordSpan(NamedTuple):
    start: int
    end: int
    #: The segment of the chunk that gives its confidence.
    segment: int


class TokenSpan(NamedTuple):
    start: int
    end: int
    segment: int
    #: Its words' places among those of the chunk.
    words: slice
    analysis: Analysis
    open_cuts: bool = False


class Layout(NamedTuple):
    """Where a chunk's tokens and words lie in it. Chunks with one analysis share this."""

    tokens: tuple[TokenSpan, ...]
    words: tuple[WordSpan, ...]
    #: How many confidences the chunk has.
    segment_count: int
    #: Whether the model's tagset is UD's.
    universal: bool
    #: How many words each token has.
    token_sizes: tuple[int, ...]

    @classmethod
    def of(
        cls, tokens: list[TokenSpan], words: list[WordSpan], segment_count: int, universal: bool
    ) -> "Layout":
        sizes = tuple([token.words.stop - token.words.start for token in tokens])
        return cls(tuple(tokens), tuple(words), segment_count, universal, sizes)


class Entry:
    """A chunk as it was typed, under one analysis."""

    __slots__ = ("ending", "layout", "output", "text", "words")

    def __init__(
        self,
        text: str,
        words: tuple[Annotation, ...],
        layout: Layout,
        ending: Ending = Ending.NONE,
    ) -> None:
        self.text = text
        self.words = words
        self.layout = layout
        self.ending = ending
        #: The writer that last read it, and what that gave. As one value, for threads' sake.
        self.output: tuple[object, Any] = (None, None)

    def render(self, writer: Callable[["Entry"], Output]) -> Output:
        output = writer(self)
        self.output = writer, output
        return output


class Origin(NamedTuple):
    """The document that a sentence is in."""

    #: Counts files and records from 1.
    number: int = 1
    #: The file, with a record's line. It is "" when the input is one plain text.
    name: str = ""
    #: A record's fields, and the name of the one that holds its text.
    record: Mapping[str, Any] | None = None
    field: str = ""
    #: Whether it is CoNLL-U, which brings its own comments.
    is_given: bool = False

    @property
    def meta(self) -> dict[str, Any]:
        """A record's other fields."""
        return {name: value for name, value in (self.record or {}).items() if name != self.field}


@dataclass(frozen=True)
class Request:
    """What the user asks of a writer."""

    #: Tokens under this confidence are marked.
    min_confidence: float = 0.0
    #: The parts of speech that give search terms; None for all.
    pos: tuple[str, ...] | None = None
    scheme: str = "iobes"
    #: The columns of a terminal.
    width: int = 80


@dataclass(slots=True)
class TaggedSentence:
    entries: list[Entry]
    #: The text after each chunk.
    gaps: list[str]
    offset: int
    starts_paragraph: bool
    #: For each segment, its confidence and its token's; then 1.0, at CERTAIN. Or both are None.
    word_confidences: list[float] | None = None
    token_confidences: list[float] | None = None
    #: The text before it, if it is its document's first, and whether it is the last.
    indent: str = ""
    ends_text: bool = False
    #: The sentence whose CoNLL-U rows it should be written over.
    given: Sentence | None = None

    @property
    def text(self) -> str:
        parts = [""] * (2 * len(self.entries))
        parts[0::2] = [entry.text for entry in self.entries]
        parts[1::2] = self.gaps
        return "".join(parts[:-1])

    def rendered(self, writer: Callable[[Entry], Output]) -> list[Output]:
        """What a writer gives for each entry, which the entry remembers."""
        return [
            output[1] if (output := entry.output)[0] is writer else entry.render(writer)
            for entry in self.entries
        ]

    def doubts(self, min_confidence: float) -> dict[int, dict[int, float]]:
        """The confidences that are under the minimum, by chunk and by token in the chunk."""
        found: dict[int, dict[int, float]] = {}
        confidences = self.token_confidences
        if not confidences or min(confidences) >= min_confidence:
            return found
        base = 0
        for at, entry in enumerate(self.entries):
            for number, token in enumerate(entry.layout.tokens):
                if token.segment != CERTAIN and confidences[base + token.segment] < min_confidence:
                    found.setdefault(at, {})[number] = confidences[base + token.segment]
            base += entry.layout.segment_count
        return found

    def build(self) -> Sentence:
        """The same as plain data."""
        no_confidences: list[None] = []
        if not self.word_confidences:
            no_confidences = [None] * (sum([e.layout.segment_count for e in self.entries]) + 1)
        of_words = self.word_confidences or no_confidences
        of_tokens = self.token_confidences or no_confidences
        tokens = []
        at = self.offset
        base = 0
        for entry, gap in zip(self.entries, self.gaps, strict=True):
            text = entry.text
            token_spans, word_spans, segment_count, _, _ = entry.layout
            words: list[Word] = []
            for form, pos, xpos, feats, lemma, root in entry.words:
                start, end, segment = word_spans[len(words)]
                confidence = of_words[segment if segment == CERTAIN else base + segment]
                words.append(
                    Word(form, pos, xpos, feats, lemma, at + start, at + end, confidence, root)
                )
            for start, end, segment, part, analysis, _ in token_spans:
                confidence = of_tokens[segment if segment == CERTAIN else base + segment]
                tokens.append(
                    Token(text[start:end], at + start, at + end, words[part], confidence, analysis)
                )
            at += len(text) + len(gap)
            base += segment_count
        universal = self.entries[0].layout.universal
        return Sentence(
            self.text, self.offset, tokens[-1].end, tokens, self.starts_paragraph, universal
        )

    @classmethod
    def of(cls, sentence: Sentence, gap_after: str = " ") -> "TaggedSentence":
        """From plain data, with an entry for each token."""
        tokens = sentence.tokens
        gaps = [
            _gap(sentence, token.end, following.start)
            for token, following in zip(tokens, tokens[1:], strict=False)
        ]
        entries = [_entry_of(token, sentence.universal) for token in tokens]
        tagged = cls(entries, [*gaps, gap_after], sentence.start, sentence.starts_paragraph)
        tagged.given = sentence if sentence.rows is not None else None
        if all(token.confidence is not None for token in tokens):
            words = [(word, token) for token in tokens for word in token.words]
            tagged.word_confidences = [*(word.confidence or 0.0 for word, _ in words), 1.0]
            tagged.token_confidences = [*(token.confidence or 0.0 for _, token in words), 1.0]
        return tagged


def _gap(sentence: Sentence, start: int, end: int) -> str:
    gap = sentence.text[start - sentence.start : end - sentence.start]
    # A sentence that was edited may no longer match its text.
    return gap if len(gap) == end - start and not any(map(str.isalnum, gap)) else " "


def _entry_of(token: Token, universal: bool) -> Entry:
    words = tuple(Annotation(w.form, w.pos, w.xpos, w.feats, w.lemma, w.root) for w in token.words)
    spans = [
        WordSpan(word.start - token.start, word.end - token.start, at)
        for at, word in enumerate(token.words)
    ]
    whole = TokenSpan(0, len(token.text), 0, slice(0, len(words)), token.analysis, token.open_cuts)
    return Entry(token.text, words, Layout.of([whole], spans, len(words), universal))
