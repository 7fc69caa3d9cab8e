"""A whole Document to and from the text formats."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from taggers.document import UD_TAGS, Document, Sentence, Token, Word
from taggers.formats import conllu, conllu_writer, html
from taggers.formats.line_errors import stop_at_first
from taggers.formats.spacing import SPACES_AFTER, SPACES_BEFORE, unescaped
from taggers.formats.tagged import TaggedSentence
from taggers.formats.terms import TermKind, term_of
from taggers.labels.partial import is_open_tag
from taggers.text.chunks import visible
from taggers.text.encoding import lines_of

_UNKNOWN = "?"


def to_conllu(document: Document) -> str:
    sentences = document.sentences
    if not sentences:
        return ""
    ends = [sentence.start for sentence in sentences[1:]] + [len(document.text)]
    tagged = [
        TaggedSentence.of(sentence, _gap(document.text[sentence.end : end], sentence.end <= end))
        for sentence, end in zip(sentences, ends, strict=True)
    ]
    tagged[0].indent = _gap(document.text[: sentences[0].start], True).removeprefix(_UNKNOWN)
    tagged[-1].ends_text = True
    for sentence in tagged:
        if sentence.gaps[-1] == _UNKNOWN:
            sentence.gaps[-1] = "" if sentence.ends_text else " "
    written = (conllu_writer.named(s, str(number)) for number, s in enumerate(tagged, 1))
    return b"".join(written).decode()


def _gap(text: str, is_in_order: bool) -> str:
    """A Document that has lost some of its sentences no longer knows its spacing."""
    return text if is_in_order and not visible(text) else _UNKNOWN


def from_conllu(text: str) -> Document:
    sentences = list(conllu.read(lines_of([text]), stop_at_first("CoNLL-U")))
    tags = {word.pos for sentence in sentences for word in sentence.words}
    universal = all(tag in UD_TAGS or is_open_tag(tag) for tag in tags)
    parts: list[str] = []
    end = 0
    for sentence, following in zip(sentences, [*sentences[1:], None], strict=False):
        notes = _token_notes(sentence)
        before = "" if parts else unescaped(notes[0].get(SPACES_BEFORE, ""))
        _respace(sentence, notes, end + len(before))
        after = unescaped(notes[-1].get(SPACES_AFTER, ""))
        if following and not after and following.starts_paragraph:
            after = "\n\n"
        elif following and not after and notes[-1].get("SpaceAfter") != "No":
            after = " "
        parts += before, sentence.text, after
        end = sentence.end + len(after)
    return Document("".join(parts), [replace(s, universal=universal) for s in sentences])


def _token_notes(sentence: Sentence) -> list[dict[str, str]]:
    """The MISC of each token."""
    cells = (row.rstrip().split("\t") for row in sentence.rows or [] if not row.startswith("#"))
    notes = []
    range_end = 0
    for id, *_, misc in cells:
        first, _, last = id.strip().partition("-")
        if "." not in id and int(first) > range_end:
            notes.append(dict(item.partition("=")[::2] for item in misc.split("|")))
            range_end = int(last or first)
    return notes


def _respace(sentence: Sentence, notes: list[dict[str, str]], start: int) -> None:
    """Move a sentence to `start`, and put back the gaps that are not single spaces."""
    text = ""
    for token, space, note in zip(sentence.tokens, sentence.spaces(), notes, strict=True):
        shift = start + len(text) - token.start
        items: list[Token | Word] = [token, *token.words]
        for item in items:
            item.start += shift
            item.end += shift
        text += token.text + unescaped(note.get(SPACES_AFTER, " " if space else ""))
    sentence.start = start
    sentence.end = sentence.tokens[-1].end
    sentence.text = text[: sentence.end - start]


def in_running_text(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Move sentences that each start at 0 to their places in `running_text`."""
    end = 0
    for sentence in sentences:
        gap = len("\n\n" if sentence.starts_paragraph else " ")
        sentence.shift(end + gap if end else 0)
        end = sentence.end
        yield sentence


def to_html(document: Document) -> str:
    return html.OPENING + "".join(map(html.paragraph, document.sentences)) + html.CLOSING


def terms(document: Document, kind: TermKind, pos: Collection[str] | None) -> list[str]:
    kept = pos.split(",") if isinstance(pos, str) else pos
    words = (word for word in document.words if kept is None or word.pos in kept)
    return [term for word in words if (term := term_of(word, kind))]
