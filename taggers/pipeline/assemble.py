"""Gather a document's tagged chunks into sentences."""

from collections.abc import Iterator, Sequence

from taggers.document import Sentence, Token, Word
from taggers.pipeline.render import CERTAIN, TokenPlan
from taggers.text.sentences import Ending, is_stop, trails

#: In running text, a sentence with no stop is cut after this many tokens, to bound memory.
MAX_SENTENCE = 1000


def place(plans: Sequence[TokenPlan], at: int, segments: Sequence[float] = (), tokens: Sequence[float] = ()) -> list[Token]:
    """A chunk's tokens at offset `at`, with confidences if its segments have them."""
    if not segments:
        return [
            Token(text, at + start, at + end, [Word(f, p, x, m, lemma, at + a, at + b) for f, p, x, m, lemma, a, b, _ in words], None, analysis)
            for text, start, end, _, words, analysis in plans
        ]
    return [
        Token(
            text, at + start, at + end,
            [Word(f, p, x, m, lemma, at + a, at + b, 1.0 if n == CERTAIN else segments[n]) for f, p, x, m, lemma, a, b, n in words],
            1.0 if number == CERTAIN else tokens[number], analysis,
        )
        for text, start, end, number, words, analysis in plans
    ]


class Assembler:
    """Holds the sentence that is being built, between windows."""

    def __init__(self, finds_sentences: bool) -> None:
        self.finds_sentences = finds_sentences
        self.finished: list[Sentence] = []
        self.universal = True
        self._tokens: list[Token] = []
        self._text: list[str] = []
        self._previous: str | None = None
        self._stopped, self._opens = False, True

    def add(self, gap: str, raw: str, text: str, ending: Ending, tokens: list[Token], predicted_end: bool) -> None:
        """Add a chunk: as it was typed, as it is normalised, and as it was tagged."""
        if self._stopped and text and not trails(ending, ending is Ending.QUOTE and self._quote_is_open()):
            self._close()
        elif len(self._tokens) >= MAX_SENTENCE and self.finds_sentences:
            self._close()
        self._text += (gap, raw)
        self._tokens += tokens
        if ending and self.finds_sentences:
            self._stopped = self._stopped or is_stop(ending, self._previous, predicted_end)
        self._previous = text

    def end_paragraph(self) -> None:
        self._close()
        self._opens = True

    def take(self) -> Iterator[Sentence]:
        finished, self.finished = self.finished, []
        return iter(finished)

    def _quote_is_open(self) -> bool:
        return sum(token.text in '"“”„«»״' for token in self._tokens) % 2 == 1

    def _close(self) -> None:
        tokens, text = self._tokens, "".join(self._text[1:])
        self.finished.append(Sentence(text, tokens[0].start, tokens[-1].end, tokens, self._opens, self.universal))
        self._tokens, self._text, self._previous = [], [], None
        self._stopped = self._opens = False
