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
from spacy.util import load_config
from spacy.vocab import Vocab

from taggers.document import Document, Token, Word
from taggers.models.folders import include
from taggers.models.loading import is_bundled, load, locate, names_in
from taggers.pipeline.saved import PARTS
from taggers.pipeline.tagger import Tagger
from taggers.support.files import StrPath, replacing

#: The extension whose value is a token's words, as plain values with offsets from its start.
#: spaCy moves such a value with its token, and can serialise it.
_STORED = "taggers_words"
#: Where release 0.1 kept the words of a saved Doc.
_RELEASE_ONE = "taggers.words"
#: The member of a saved tokenizer that names its models.
_NAME = "name"
_CLITICS = frozenset({"ADP", "CCONJ", "SCONJ", "DET", "PART", "PUNCT"})


def _words_of(token: SpacyToken) -> list[Word]:
    """A token that was merged from others has the words of them all."""
    data: dict[Any, Any] = token.doc.user_data
    words = []
    for at in range(token.idx, token.idx + len(token)):
        for fields in data.get(("._.", _STORED, at, None)) or ():
            words.append(
                Word(**{**fields, "start": at + fields["start"], "end": at + fields["end"]})
            )
    return words or [
        Word(**fields) for fields in data.get(_RELEASE_ONE, {}).get(str(token.idx), [])
    ]


def _register() -> None:
    for name, options in (
        ("words", {"getter": _words_of}),
        ("confidence", {"default": None}),
        (_STORED, {"default": None}),
    ):
        if not SpacyToken.has_extension(name):
            SpacyToken.set_extension(name, **options)


def create_tokenizer(model: str = "auto") -> Callable[[Language], "Tokenizer"]:
    return lambda nlp: Tokenizer(nlp.vocab, model)


class Tokenizer:
    """A spaCy token is one of ours, with its main word's tags. `token._.words` has them all."""

    def __init__(self, vocab: Vocab, model: str) -> None:
        self.vocab = vocab
        self.model = model
        # Both wait for first use, since `spacy.load` builds this before it restores the saved one.
        self._tagger: Tagger | None = None
        self._saved: bytes | None = None

    @property
    def tagger(self) -> Tagger:
        """It is opened from the bytes that `to_disk` saves, whatever becomes of its folder."""
        self._tagger = self._tagger or _opened(self.to_bytes())
        return self._tagger

    def __call__(self, text: str) -> Doc:
        return _as_doc(self.vocab, self.tagger(text))

    def pipe(self, texts: Iterable[str], batch_size: int = 1000) -> Iterator[Doc]:
        return (_as_doc(self.vocab, document) for document in self.tagger.pipe(texts))

    def to_bytes(self, **_: Any) -> bytes:
        """A zip of the model, so that a saved pipeline can move; or of a bundled one's name."""
        self._saved = self._saved or _packed(self.model)
        return self._saved

    def from_bytes(self, data: bytes, **_: Any) -> "Tokenizer":
        self._saved = data
        self._tagger = _opened(data)
        return self

    def to_disk(self, path: StrPath, **_: Any) -> None:
        with replacing(path) as draft:
            draft.write_bytes(self.to_bytes())

    def from_disk(self, path: StrPath, **_: Any) -> "Tokenizer":
        """The saved model gives way to another that `spacy.load` was asked for."""
        saved_config = Path(path).with_name("config.cfg")
        if saved_config.is_file():
            saved = load_config(saved_config, interpolate=True)["nlp"]["tokenizer"]
            if saved.get("model", "auto") != self.model:
                return self.from_bytes(_packed(self.model))
        return self.from_bytes(Path(path).read_bytes())


def _packed(model: str) -> bytes:
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(buffer, "w") as archive:
        names = [
            str(name)
            if is_bundled(name)
            else include(locate(name), Path(folder), f"model{at or ''}")
            for at, name in enumerate(names_in(model))
        ]
        archive.writestr(_NAME, ",".join(names))
        for file in Path(folder).rglob("*"):
            archive.write(file, file.relative_to(folder))
    return buffer.getvalue()


def _opened(data: bytes) -> Tagger:
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(io.BytesIO(data)) as archive:
        archive.extractall(folder)
        names = names_in(archive.read(_NAME).decode())
        return load(
            ",".join(str(n if is_bundled(n) else Path(folder, PARTS, Path(n).name)) for n in names)
        )


def _as_doc(vocab: Vocab, document: Document) -> Doc:
    texts, spaces, places = _laid_out(document)
    blanks = {"pos": "SPACE", "tags": "_SP", "morphs": "", "sent_starts": False}
    columns: dict[str, Any] = {name: [blank] * len(texts) for name, blank in blanks.items()}
    lemmas = list(texts)
    place = iter(places)
    for number, sentence in enumerate(document.sentences):
        for token in sentence.tokens:
            at = next(place)
            word = _main_word(token)
            columns["pos"][at] = word.pos if sentence.universal else ""
            columns["tags"][at] = word.xpos or word.pos
            columns["morphs"][at] = word.feats or ""
            columns["sent_starts"][at] = number > 0 and token is sentence.tokens[0]
            lemmas[at] = word.lemma or word.form
    if texts:
        columns["sent_starts"][0] = True
    doc = Doc(vocab, texts, spaces, lemmas=lemmas, **columns)
    for at, token in zip(places, document.tokens, strict=True):
        doc[at]._.confidence = token.confidence
        stored = [
            {**asdict(w), "start": w.start - token.start, "end": w.end - token.start}
            for w in token.words
        ]
        doc[at]._.set(_STORED, stored)
    return doc


def _laid_out(document: Document) -> tuple[list[str], list[bool], list[int]]:
    """spaCy's tokens, whether a space follows each, and which of them are ours."""
    texts: list[str] = []
    spaces: list[bool] = []
    places = []
    done = 0
    for token in [*document.tokens, None]:
        gap = document.text[done : token.start if token else None]
        if texts and gap.startswith(" "):
            spaces[-1] = True
            gap = gap[1:]
        # spaCy keeps any other whitespace as a token of its own.
        texts += filter(None, [gap, token.text if token else ""])
        spaces += [False] * (len(texts) - len(spaces))
        if token:
            places.append(len(texts) - 1)
            done = token.end
    return texts, spaces, places


def _main_word(token: Token) -> Word:
    return max(token.words, key=lambda w: (w.pos not in _CLITICS, w.pos != "PRON", w.end - w.start))


_register()
