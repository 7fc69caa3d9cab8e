"""A self-contained right-to-left page, with segments coloured by tag."""

import zlib
from html import escape

from taggers.document import Sentence, Token, Word
from taggers.formats.tagged import Origin, Request, TaggedSentence

#: Tokens under this confidence are marked, unless the user sets another.
DOUBTFUL = 0.8

_HUES = {
    "NOUN": 215,
    "PROPN": 265,
    "VERB": 5,
    "AUX": 25,
    "ADJ": 135,
    "ADV": 165,
    "ADP": 42,
    "DET": 310,
    "PRON": 190,
    "NUM": 80,
    "CCONJ": 335,
    "SCONJ": 100,
}

# Segments stay inline and change only colours, so that Arabic letters still join across them.
STYLE = """<style>
.taggers {
  font: 22px/2.1 "Noto Sans", "Noto Naskh Arabic", "Noto Sans Hebrew", sans-serif; color: #1c2330;
  background: #fff; padding: .5em 1em 5em;
}
.taggers p { margin: 0 }
.taggers h2 { font-size: 14px; color: #667; margin: 1.5em 0 0 }
.taggers p.new { margin-top: .6em }
.taggers .token { position: relative; outline-offset: 2px }
.taggers .word, .taggers .detail b {
  color: hsl(var(--hue) 75% 28%); background: hsl(var(--hue) 80% 93%);
}
.taggers .doubt { text-decoration: underline wavy #d33 1.5px; text-underline-offset: .35em }
.taggers .detail {
  display: none; position: absolute; top: 100%; right: 0; z-index: 1; padding: .4em .7em;
  font-size: 14px; line-height: 1.7; white-space: nowrap; text-align: left; background: #fff;
  border: 1px solid #aab; border-radius: 6px; box-shadow: 0 2px 8px #0003;
}
.taggers .token:hover .detail, .taggers .token:focus .detail { display: block }
</style>"""
OPENING = f'{STYLE}<div class="taggers" dir="rtl">\n'
CLOSING = "</div>\n"
HEAD = f'<!doctype html><html><meta charset="utf-8"><title>Tagged text</title><body>{OPENING}'
FOOT = f"{CLOSING}</body></html>\n"


def opening(origin: Origin) -> str:
    return f'<h2 dir="auto">{escape(origin.name)}</h2>\n' if origin.name else ""


def write(sentence: TaggedSentence, origin: Origin, number: str, request: Request) -> str:
    return paragraph(sentence.build(), request.min_confidence)


def paragraph(sentence: Sentence, min_confidence: float = 0.0) -> str:
    tokens = (
        _token(token, min_confidence or DOUBTFUL) + " " * space
        for token, space in zip(sentence.tokens, sentence.spaces(), strict=True)
    )
    tag = '<p class="new">' if sentence.starts_paragraph else "<p>"
    return f"{tag}{''.join(tokens)}</p>\n"


def _token(token: Token, min_confidence: float) -> str:
    written = "".join(
        f'<span class="word"{_colour(word)}>{escape(text)}</span>'
        for text, word in token.segments()
    )
    lines = [
        f"<bdi>{escape(word.form)}</bdi> <b{_colour(word)}>{escape(word.pos)}</b> "
        f"<bdi>{escape(word.lemma or '')}</bdi> {escape((word.feats or '').replace('|', ' '))}"
        for word in token.words
    ]
    if token.confidence is not None:
        lines.append(f"confidence {token.confidence:.2f}")
    doubt = " doubt" * (token.confidence is not None and token.confidence < min_confidence)
    detail = f'<span class="detail" dir="ltr">{"<br>".join(lines)}</span>'
    return f'<span class="token{doubt}" tabindex="0">{written}{detail}</span>'


def _colour(word: Word) -> str:
    if word.pos == "PUNCT":
        return ""
    return f' style="--hue:{_HUES.get(word.pos, zlib.crc32(word.pos.encode()) % 360)}"'
