"""Each character of the text and its IOBES label, a line each. A diacritic is a character."""

from taggers.document import Token
from taggers.formats.tagged import Origin, Request, TaggedSentence
from taggers.labels.analysis import Segment
from taggers.labels.codec import label_names


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    lines = []
    end = sentence.offset
    for token in sentence.build().tokens:
        lines += [" \tO\n"] * (token.start - end)
        names = _label_names(token, request.scheme)
        lines += [f"{char}\t{name}\n" for char, name in zip(token.text, names, strict=True)]
        end = token.end
    return "".join(lines) + "\n"


def _label_names(token: Token, scheme: str) -> list[str]:
    segments = token.segments()
    tags = [segment.tags for segment in token.analysis]
    if len(tags) != len(segments):
        tags = [(word.pos,) for _, word in segments]
    pairs = zip(segments, tags, strict=True)
    return label_names(
        tuple(Segment(len(text), segment_tags) for (text, _), segment_tags in pairs), scheme
    )
