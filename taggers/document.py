"""What a tagger returns. Offsets count code points of the text as given."""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

UD_TAGS = frozenset(
    {"ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM"}
    | {"PART", "PRON", "PROPN", "PUNCT", "SCONJ", "SYM", "VERB", "X"}
)


@dataclass(slots=True)
class Word:
    """A syntactic word. What a model does not predict is None.

    Attributes:
        form: Its spelling, by the treebank's convention.
        pos: Its part of speech.
        xpos: The treebank's own tag, if `pos` is one of UD's.
        feats: Its morphological features, as in CoNLL-U.
        lemma: Its dictionary form.
        start: Where it starts in the text.
        end: Where it ends. The span is empty if the word is not written.
        confidence: The probability that its form and part of speech are right.
        root: Letters joined by dots, as ك.ت.ب. Names, loans and function words have none.
    """

    form: str
    pos: str
    xpos: str | None = None
    feats: str | None = None
    lemma: str | None = None
    start: int = 0
    end: int = 0
    confidence: float | None = None
    root: str | None = None


@dataclass(slots=True)
class Token:
    """A run of the text, which holds one word or several.

    Attributes:
        text: The user's own characters.
        start: Where it starts in the text.
        end: Where it ends.
        words: Its words.
        confidence: The probability that all its words' forms and tags are right.
    """

    text: str
    start: int
    end: int
    words: list[Word]
    confidence: float | None = None
    #: The tagger's own segments (`taggers.labels.analysis.Analysis`), over normalised text.
    analysis: tuple[Any, ...] = field(default=(), repr=False, compare=False)
    #: In a treebank: nobody has said where it is cut, so its one word stands for all of its words.
    open_cuts: bool = field(default=False, repr=False, compare=False)

    def segments(self) -> list[tuple[str, Word]]:
        """The token's own characters, cut between its written words."""
        written = {word.start: word for word in reversed(self.words) if word.end > word.start}
        starts = sorted(written)
        edges = [0, *(start - self.start for start in starts[1:]), len(self.text)]
        return [
            (self.text[a:b], written[start])
            for start, a, b in zip(starts, edges, edges[1:], strict=False)
        ]


@dataclass(slots=True)
class Sentence:
    """A sentence, with its `text`, its span from `start` to `end`, and its `tokens`."""

    text: str
    start: int
    end: int
    tokens: list[Token]
    starts_paragraph: bool = field(default=False, repr=False)
    #: Whether the tagset is UD's, which decides the CoNLL-U column for `pos`.
    universal: bool = field(default=True, repr=False)
    #: The CoNLL-U lines that it was read from, so that unpredicted columns survive.
    rows: list[str] | None = field(default=None, repr=False, compare=False)
    #: The columns of `rows`, counted from 0, that a tagger has filled even where it says nothing.
    predicted: tuple[int, ...] = field(default=(), repr=False, compare=False)
    #: The line of its file on which it starts.
    line: int = field(default=0, repr=False, compare=False)

    @property
    def words(self) -> list[Word]:
        return [word for token in self.tokens for word in token.words]

    def shift(self, offset: int) -> None:
        """Move every span along the text."""
        items: list[Sentence | Token | Word] = [self, *self.tokens, *self.words]
        for item in items:
            item.start, item.end = item.start + offset, item.end + offset

    def spaces(self) -> list[bool]:
        """For each token, whether a gap follows it. One follows the last."""
        following = [token.start for token in self.tokens[1:]] + [-1]
        return [token.end != start for token, start in zip(self.tokens, following, strict=False)]

    def to_dict(self) -> dict[str, Any]:
        tokens = [
            {**_fields(token), "words": [_fields(word) for word in token.words]}
            for token in self.tokens
        ]
        words = [word for token in tokens for word in token["words"]]
        span = {"text": self.text, "start": self.start, "end": self.end}
        return {**span, "tokens": tokens, "words": words}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Sentence":
        tokens = [
            Token(
                t["text"],
                t["start"],
                t["end"],
                [Word(**word) for word in t["words"]],
                t.get("confidence"),
            )
            for t in data["tokens"]
        ]
        return cls(
            data["text"],
            data["start"],
            data["end"],
            tokens,
            data.get("starts_paragraph", False),
            data.get("universal", True),
        )


def _fields(item: Token | Word) -> dict[str, Any]:
    hidden = ("analysis", "open_cuts")
    return {name: getattr(item, name) for name in item.__slots__ if name not in hidden}


def sentence_of(tokens: list[tuple[str, list[Word], bool]]) -> Sentence:
    """Lay out (text, words, space after) triples as a sentence that starts at offset 0."""
    text = ""
    placed = []
    for surface, words, space in tokens:
        start, end = len(text), len(text) + len(surface)
        # Restored words have no place of their own until they are aligned, so each gets the
        # token's.
        spelt_out = "".join(word.form for word in words) == surface
        position = start
        for word in words:
            word.start, word.end = (
                (position, position + len(word.form)) if spelt_out else (start, end)
            )
            position = word.end
        placed.append(Token(surface, start, end, words))
        text += surface + " " * space
    end = placed[-1].end
    return Sentence(text[:end], 0, end, placed)


class _Deferred:
    __slots__ = ("_build",)
    _build: Callable[[], list[Sentence]] | None


@dataclass(slots=True)
class Document(_Deferred):
    """A `text` and its `sentences`. Every visible character lies in exactly one token."""

    text: str
    sentences: list[Sentence]

    @classmethod
    def deferred(cls, text: str, build: Callable[[], list[Sentence]]) -> "Document":
        """A Document that builds its sentences when first asked, and is plain data from then on."""
        document = cls.__new__(cls)
        document.text = text
        document._build = build  # type: ignore[misc]  # the slot is in _Deferred
        return document

    if not TYPE_CHECKING:  # or a checker would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name != "sentences":
                raise AttributeError(f"'Document' object has no attribute {name!r}")
            if build := self._build:  # unless another thread has just used it
                self.sentences = build()
                self._build = None
            return self.sentences

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text, self.sentences)

    @property
    def tokens(self) -> list[Token]:
        return [token for sentence in self.sentences for token in sentence.tokens]

    @property
    def words(self) -> list[Word]:
        return [word for token in self.tokens for word in token.words]

    def to_dict(self) -> dict[str, Any]:
        sentences = [
            {**s.to_dict(), "starts_paragraph": s.starts_paragraph, "universal": s.universal}
            for s in self.sentences
        ]
        return {"text": self.text, "sentences": sentences}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "Document":
        return cls(data["text"], [Sentence.from_dict(sentence) for sentence in data["sentences"]])

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> "Document":
        return cls.from_dict(json.loads(text))

    def to_records(self) -> list[dict[str, Any]]:
        """A row for each word, as `pandas.DataFrame` takes them. Numbers count from 0."""
        return [
            {"sentence": s, "token": t, "token_text": token.text, **_fields(word)}
            for s, sentence in enumerate(self.sentences)
            for t, token in enumerate(sentence.tokens)
            for word in token.words
        ]

    def lemmas(self, pos: Collection[str] | None = None) -> list[str]:
        """Search terms: each word's lemma, with no diacritics, and no punctuation.

        Args:
            pos: The parts of speech to keep; all if not given.

        Returns:
            The terms of `taggers tag --format lemmas`, in the text's order.

        Example:
            >>> import taggers
            >>> taggers.load("ar")("قرأت الكتاب.").lemmas(pos=["NOUN"])
            ['كتاب']
        """
        return _conversions().terms(self, "lemma", pos)

    def roots(self, pos: Collection[str] | None = None) -> list[str]:
        """As `lemmas`, but each word that has a root gives that."""
        return _conversions().terms(self, "root", pos)

    def to_conllu(self) -> str:
        """The Document as CoNLL-U, from which `from_conllu` rebuilds the text exactly."""
        return _conversions().to_conllu(self)

    @classmethod
    def from_conllu(cls, text: str) -> "Document":
        """A Document from CoNLL-U, whose text is rebuilt from the tokens and their spacing."""
        return _conversions().from_conllu(text)

    def _repr_html_(self) -> str:
        return _conversions().to_html(self)


def _conversions() -> Any:
    from taggers.formats import documents  # which is built on these classes

    return documents
