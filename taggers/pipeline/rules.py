"""The few rules that overrule any tagger: for abbreviations, and for placeholders."""

import re
from collections.abc import Iterator
from itertools import pairwise

import regex

from taggers.formats.tagged import CERTAIN
from taggers.labels.analysis import TOKEN, Segment, spans, well_formed
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.user_lexicon import Numbered, clipped
from taggers.text.normalise import Normalised
from taggers.text.patterns import ABBREVIATION

_ABBREVIATION = regex.compile(ABBREVIATION)
#: The mark of a Hijri year. A model sees no tatweel, and so takes it for a pronoun.
_ERA = re.compile(r"\W*ه\u0640+\W*")
_INITIALS = re.compile(r"(?:\w\.)+\w")


def with_rules(
    conventions: Conventions,
    chunk: str,
    normalised: Normalised,
    numbered: Numbered,
    one_token: bool,
) -> Numbered:
    """A chunk's segments, once every rule has been applied."""
    text, _, placeholders, _ = normalised
    if "." in text[:-1]:
        numbered = _with_whole_abbreviations(numbered, text)
    if conventions.universal and _ERA.fullmatch(chunk):
        numbered = [(_as_abbreviation(segment), number) for segment, number in numbered]
    if placeholders:
        numbered = list(_isolated(numbered, dict(placeholders), conventions.kind_tags, one_token))
    return numbered


def _with_whole_abbreviations(numbered: Numbered, text: str) -> Numbered:
    """Join the segments of each abbreviation that has dots, under the tag of the longest."""
    for match in _ABBREVIATION.finditer(text):
        start, end = match.span()
        if text.startswith(".", end) and _INITIALS.fullmatch(match[0]):
            end += 1
        placed = list(spans(tuple(segment for segment, _ in numbered)))
        touching = [at for at, (low, high, _) in enumerate(placed) if low < end and high > start]
        if len(touching) == 1 and placed[touching[0]][1] == end:
            continue
        longest = max(touching, key=lambda at: (text[placed[at][0]] != ".", placed[at][2].length))
        segment, number = numbered[longest]
        start = placed[touching[0]][0]
        whole = Segment(end - start, segment.tags[-1:], (), TOKEN, segment.bundles[-1:])
        numbered = [
            *numbered[: touching[0]],
            (whole, number),
            *clipped(numbered, end, len(text)),
        ]
    return numbered


def _as_abbreviation(segment: Segment) -> Segment:
    if segment.tags not in (("PRON",), ("PROPN",)):
        return segment
    return segment._replace(tags=("NOUN",), rewrites=(), bundles=((None, "Abbr=Yes"),))


def _isolated(
    numbered: Numbered, classes: dict[int, str], tags: dict[str, str], one_token: bool
) -> Iterator[tuple[Segment, int]]:
    """Make each placeholder a token of its own, with the tag of its token class."""
    if one_token and len(classes) == sum(segment.length for segment, _ in numbered):
        yield Segment(len(classes), (tags[classes[0]],), (), TOKEN), CERTAIN
        return
    end = 0
    for segment, number in numbered:
        start = end
        end += segment.length
        inside = [at for at in classes if start <= at < end]
        for low, high in pairwise(sorted({start, end, *inside, *(at + 1 for at in inside)})):
            if low in classes:
                # An address or an emoji is certain; a foreign word is as likely as it was.
                doubted = number if classes[low] == "foreign" else CERTAIN
                yield Segment(1, (tags[classes[low]],), (), TOKEN), doubted
                continue
            piece = segment
            if high - low < segment.length:
                piece = well_formed(segment._replace(length=high - low, rewrites=()))
            yield piece._replace(boundary=TOKEN) if high in classes else piece, number
