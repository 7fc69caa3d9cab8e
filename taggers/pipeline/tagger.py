"""The object that users call."""

import threading
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, groupby
from typing import Any, get_args

from taggers.document import Document, Sentence
from taggers.errors import NotTextError, TaggersError
from taggers.formats.segment_table import LexiconEntry
from taggers.formats.tagged import TaggedSentence
from taggers.pipeline.batch import (
    BATCH_SIZE,
    DEFAULT_SCRIPT,
    TaggedBatch,
    TaggedText,
    TaggedWindow,
    Text,
    WindowTagger,
    windowed,
)
from taggers.pipeline.given import tag_given_words
from taggers.pipeline.protocol import Model
from taggers.pipeline.sentences import SentenceSplitter
from taggers.pipeline.user_lexicon import UserLexicon, warn_of_unknown_tags
from taggers.support.garbage import collector_paused
from taggers.text.scripts import main_script
from taggers.text.windows import Input, Window


class Tagger:
    """Tags text. Get one from `taggers.load`. Threads may share it, and it can be pickled.

    Args:
        model: A model, or a function from "Hebrew" or "Arabic" to one, which is called on need.
        lexicon: The name and the entries of the user's lexicon.
    """

    def __init__(
        self,
        model: Model | Callable[[str], Model],
        lexicon: tuple[str, list[LexiconEntry]] | None = None,
    ) -> None:
        self._source = model
        self._lexicon = lexicon
        self._taggers: dict[str, WindowTagger] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Tagger, (self._source, self._lexicon)

    @property
    def model(self) -> Model:
        """Its model; the Hebrew one, if it chooses by script."""
        return self._for_script(DEFAULT_SCRIPT).model

    def __call__(self, text: str, *, input: Input = "text", confidence: bool = True) -> Document:
        """Tag one text.

        Args:
            text: Raw text.
            input: What is already given. `"text"`: nothing. `"paragraphs"`: each line is a
                paragraph. `"lines"`: each line is a sentence. `"tokens"`: so too, with spaces
                between its tokens.
            confidence: Whether to give each token and word its probability of being right.

        Returns:
            The text with its sentences, tokens and words.

        Example:
            >>> import taggers
            >>> [word.pos for word in taggers.load("he")("הילד רץ.").words]
            ['DET', 'NOUN', 'VERB', 'PUNCT']
        """
        if not isinstance(text, str):
            advice = "for many texts, use tagger.pipe(texts)"
            advice = "decode it first" if isinstance(text, bytes) else advice
            raise NotTextError(f"a tagger takes one str, not {type(text).__name__}; {advice}")
        return next(self.pipe([text], input=input, confidence=confidence))

    def pipe(
        self, texts: Iterable[str], *, input: Input = "text", confidence: bool = True
    ) -> Iterator[Document]:
        """Tag many texts, lazily and in batches, which is far faster than a call for each.

        Args:
            texts: Any iterable of str, which may be endless.
            input: As for a call.
            confidence: As for a call.

        Returns:
            A Document for each text, in order.

        Example:
            >>> import taggers
            >>> [len(doc.words) for doc in taggers.load("he").pipe(["הילד רץ.", ""])]
            [4, 0]
        """
        if isinstance(texts, str | bytes):
            raise NotTextError(
                "pipe takes many texts, not one; use tagger(text) or tagger.pipe([text])"
            )
        whole_texts = (Text([text]) for text in _checked(texts, "pipe"))
        return _documents(self.batches(whole_texts, input=input, confidence=confidence))

    def stream(
        self, blocks: Iterable[str], *, input: Input = "text", confidence: bool = True
    ) -> Iterator[Sentence]:
        """Tag one long text that comes in pieces, in bounded memory.

        Args:
            blocks: The text's pieces, such as the lines of an open file. They may end anywhere.
            input: As for a call.
            confidence: As for a call.

        Returns:
            Its sentences, with offsets from the start of the whole text.

        Example:
            >>> import taggers
            >>> [s.text for s in taggers.load("he").stream(["הילד רץ. הוא ", "נפל."])]
            ['הילד רץ.', 'הוא נפל.']
        """
        text = Text(_checked(blocks, "stream"))
        parts = chain.from_iterable(self.batches([text], input=input, confidence=confidence))
        return (sentence.build() for part in parts for sentence in part.sentences)

    def retag(
        self,
        sentences: Iterable[Sentence],
        *,
        confidence: bool = True,
        script: str = DEFAULT_SCRIPT,
    ) -> Iterator[Sentence]:
        """Tag sentences whose tokens and words are given, as from CoNLL-U.

        Args:
            sentences: They are left as they are.
            confidence: As for a call.
            script: What to take a first sentence to be in, if it is neither Hebrew nor Arabic.

        Returns:
            A tagged copy of each, with the same words.

        Example:
            >>> import taggers
            >>> given = taggers.Document.from_conllu("1\\tילד" + "\\t_" * 8)
            >>> next(taggers.load("he").retag(given.sentences)).words[0].lemma
            'ילד'
        """
        for batch in _sentence_batches(sentences):
            scripts = [script := main_script(sentence.text, script) for sentence in batch]
            routed = zip(map(self._for_script, scripts), batch, strict=True)
            for tagger, pairs in groupby(routed, key=lambda pair: pair[0]):
                run = [sentence for _, sentence in pairs]
                yield from tag_given_words(tagger.model, tagger.entries.lexicon, run, confidence)

    def batches(
        self, texts: Iterable[Text], *, input: Input, confidence: bool
    ) -> Iterator[TaggedBatch]:
        """The texts' sentences in the form that writers read."""
        if input not in get_args(Input):
            raise TaggersError(f"unknown input {input!r}; choose from {', '.join(get_args(Input))}")
        splitter = SentenceSplitter(input in ("text", "paragraphs"), confidence)
        for parts in windowed(texts, input, by_script=not isinstance(self._source, Model)):
            with collector_paused():
                found = [window for part in parts for window in part.windows]
                tagged = iter(self._tag_windows(found, input == "tokens", confidence))
                batch = []
                for part in parts:
                    sentences = []
                    for _ in part.windows:
                        sentences += splitter.add(next(tagged), part.text.is_last)
                    batch.append(TaggedText(part.text, sentences, part.is_complete))
            yield batch

    def _tag_windows(
        self, found: list[Window], one_token: bool, confidence: bool
    ) -> list[TaggedWindow]:
        by_script: dict[str, list[Window]] = {}
        for window in found:
            by_script.setdefault(window.script, []).append(window)
        tagged = {
            script: iter(self._for_script(script).tag(script_windows, one_token, confidence))
            for script, script_windows in by_script.items()
        }
        return [next(tagged[window.script]) for window in found]

    def _for_script(self, script: str) -> WindowTagger:
        source = self._source
        key = "" if isinstance(source, Model) else script
        with self._lock:
            if key not in self._taggers:
                model = source if isinstance(source, Model) else source(script)
                lexicon = None
                if self._lexicon:
                    name, entries = self._lexicon
                    lexicon = UserLexicon.of(entries, model.conventions.normaliser, name)
                    warn_of_unknown_tags(lexicon, model.tags, name)
                self._taggers[key] = WindowTagger(model, lexicon, checks_script=not key)
        return self._taggers[key]


def _checked(texts: Iterable[str], method: str) -> Iterator[str]:
    for position, text in enumerate(texts):
        if not isinstance(text, str):
            is_missing = text is None or isinstance(text, float) or type(text).__name__ == "NAType"
            raise NotTextError(
                f"{method} takes texts of type str, and the one at position {position} is "
                + (f"{text}; put '' in its place" if is_missing else f"a {type(text).__name__}")
                + ("" if is_missing else f"; use tagger.{method}([text, ...])")
            )
        yield text


def _documents(batches: Iterable[TaggedBatch]) -> Iterator[Document]:
    sentences: list[TaggedSentence] = []
    for part in chain.from_iterable(batches):
        sentences += part.sentences
        if part.is_complete:
            yield Document.deferred("".join(part.text.blocks), partial(_built, sentences))
            sentences = []


def _built(sentences: list[TaggedSentence]) -> list[Sentence]:
    with collector_paused():
        return [sentence.build() for sentence in sentences]


def _sentence_batches(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    batch = []
    size = 0
    for sentence in sentences:
        batch.append(sentence)
        size += len(sentence.tokens)
        if size >= BATCH_SIZE:
            yield batch
            batch = []
            size = 0
    yield batch
