"""The tagger as spaCy's tokenizer, `taggers.Tokenizer.v1`."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.tokens import Doc
from spacy.tokens import Token as SpacyToken
from spacy.vocab import Vocab

from taggers.document import Document, Token, Word
from taggers.models.folders import PARTS, include
from taggers.models.loading import BUNDLED, load, locate
from taggers.pipeline.tagger import Tagger
from taggers.support.files import StrPath

_WORDS = "taggers.words"
_NAME = "name"


def _words_of(token: SpacyToken) -> list[Word]:
    return [
        Word(**fields) for fields in token.doc.user_data.get(_WORDS, {}).get(str(token.idx), [])
    ]


def _register() -> None:
    """The words are kept as plain values, so that a Doc can still be serialised."""
    if not SpacyToken.has_extension("words"):
        SpacyToken.set_extension("words", getter=_words_of)
    if not SpacyToken.has_extension("confidence"):
        SpacyToken.set_extension("confidence", default=None)


def create_tokenizer(model: str = "auto") -> Callable[[Language], "Tokenizer"]:
    return lambda nlp: Tokenizer(nlp.vocab, model)


class Tokenizer:
    """A spaCy token is one of ours, with its main word's tags. `token._.words` has them all."""

    def __init__(self, vocab: Vocab, model: str) -> None:
        self.vocab, self.model = vocab, model
        # Both wait for first use, since `spacy.load` builds this before it restores the saved
        # model.
        self._tagger: Tagger | None = None
        self._saved: bytes | None = None

    @property
    def tagger(self) -> Tagger:
        self._tagger = self._tagger or load(self.model)
        return self._tagger

    def __call__(self, text: str) -> Doc:
        return self._to_doc(self.tagger(text))

    def pipe(self, texts: Iterable[str], batch_size: int = 1000) -> Iterator[Doc]:
        return map(self._to_doc, self.tagger.pipe(texts))

    def _to_doc(self, document: Document) -> Doc:
        texts: list[str] = []
        spaces: list[bool] = []
        places, done = [], 0
        for token in [*document.tokens, None]:
            gap = document.text[done : token.start if token else None]
            if texts and gap.startswith(" "):
                spaces[-1], gap = True, gap[1:]
            # spaCy keeps any other whitespace as a token of its own.
            texts += filter(None, [gap, token.text if token else ""])
            spaces += [False] * (len(texts) - len(spaces))
            if token:
                places.append(len(texts) - 1)
                done = token.end
        columns: dict[str, Any] = {
            name: [blank] * len(texts)
            for name, blank in (
                ("pos", "SPACE"),
                ("tags", "_SP"),
                ("morphs", ""),
                ("sent_starts", False),
            )
        }
        lemmas, place = list(texts), iter(places)
        for sentence in document.sentences:
            for token in sentence.tokens:
                at, word = next(place), _main_word(token)
                columns["pos"][at], columns["tags"][at] = (
                    word.pos if sentence.universal else "",
                    word.xpos or word.pos,
                )
                columns["morphs"][at], lemmas[at] = word.feats or "", word.lemma or word.form
                columns["sent_starts"][at] = (
                    token is sentence.tokens[0] and sentence is not document.sentences[0]
                )
        columns["sent_starts"][:1] = [True] * bool(texts)
        doc = Doc(self.vocab, texts, spaces, lemmas=lemmas, **columns)
        doc.user_data[_WORDS] = {str(t.start): list(map(asdict, t.words)) for t in document.tokens}
        for at, token in zip(places, document.tokens, strict=True):
            doc[at]._.confidence = token.confidence
        return doc

    def to_bytes(self, **_: Any) -> bytes:
        """A zip of the model, so that a saved pipeline can move; or of a bundled one's name."""
        if self._saved is not None:
            return self._saved
        buffer = io.BytesIO()
        with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(buffer, "w") as archive:
            bundled = self.model in ("auto", *BUNDLED)
            archive.writestr(
                _NAME, self.model if bundled else include(locate(self.model), Path(folder), "model")
            )
            for file in Path(folder).rglob("*"):
                archive.write(file, file.relative_to(folder))
        return buffer.getvalue()

    def from_bytes(self, data: bytes, **_: Any) -> "Tokenizer":
        with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(io.BytesIO(data)) as archive:
            archive.extractall(folder)
            name = archive.read(_NAME).decode()
            self._tagger = load(
                name if name in ("auto", *BUNDLED) else Path(folder, PARTS, Path(name).name)
            )
        self._saved = data
        return self

    def to_disk(self, path: StrPath, **_: Any) -> None:
        Path(path).write_bytes(self.to_bytes())

    def from_disk(self, path: StrPath, **_: Any) -> "Tokenizer":
        return self.from_bytes(Path(path).read_bytes())


_CLITICS = frozenset({"ADP", "CCONJ", "SCONJ", "DET", "PART", "PUNCT"})


def _main_word(token: Token) -> Word:
    return max(
        token.words,
        key=lambda word: (word.pos not in _CLITICS, word.pos != "PRON", word.end - word.start),
    )


_register()
