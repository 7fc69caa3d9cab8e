"""One way to cut and tag a chunk."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

#: In a rewrite, the character itself. A space in a rewrite starts the segment's next word.
KEEP = "\x01"

#: Marks the side on which a word joins an unwritten one, and so starts a restored suffix.
RESTORED = "_"

#: What ends with a segment.
INSIDE, TOKEN, SENTENCE = range(3)

#: A word's XPOS and FEATS.
Bundle = tuple[str | None, str | None]
#: As an item of FEATS in a treebank: the word may have features besides the ones listed.
MORE_FEATURES = "*"


class Segment(NamedTuple):
    length: int
    #: One tag for each word: more than one where a word is unwritten.
    tags: tuple[str, ...]
    #: What each character is spelt as in those words, or nothing if all stay as they are.
    rewrites: tuple[str, ...] = ()
    boundary: int = INSIDE
    #: One for each word, or nothing if they are left to the dictionary.
    bundles: tuple[Bundle, ...] = ()


Analysis = tuple[Segment, ...]


def is_open_features(feats: str | None) -> bool:
    return feats is not None and MORE_FEATURES in feats.split("|")


def spans(analysis: Analysis) -> Iterator[tuple[int, int, Segment]]:
    start = 0
    for segment in analysis:
        yield start, start + segment.length, segment
        start += segment.length


def tokens_of(analysis: Analysis) -> Iterator[tuple[int, int, Analysis]]:
    """The span and the segments of each token."""
    start = end = first = 0
    for index, segment in enumerate(analysis, 1):
        end += segment.length
        if segment.boundary or index == len(analysis):
            yield start, end, analysis[first:index]
            start = end
            first = index


def spell(letters: Sequence[str], segment: Segment) -> list[str]:
    """The forms of a segment's words."""
    if not segment.rewrites:
        return [letters if isinstance(letters, str) else "".join(letters)]
    pairs = zip(segment.rewrites, letters, strict=True)
    return "".join([rewrite.replace(KEEP, letter) for rewrite, letter in pairs]).split(" ")


def well_formed(segment: Segment) -> Segment:
    """The segment, or a plain one if its rewrites do not give one word for each tag."""
    words = "".join(segment.rewrites or KEEP).split(" ")
    if len(words) == len(segment.tags) and all(word.strip("_") for word in words):
        return segment
    # An unwritten word follows a one-letter prefix, and comes before anything longer.
    written = slice(0, 1) if segment.length == 1 else slice(-1, None)
    return segment._replace(
        tags=segment.tags[written], rewrites=(), bundles=segment.bundles[written]
    )


def bare(analysis: Analysis) -> Analysis:
    """Only what taggers vote on: no features, and no sentence ends."""
    return tuple(Segment(s.length, s.tags, s.rewrites, min(s.boundary, TOKEN)) for s in analysis)


def ended(analysis: Analysis, boundary: int = TOKEN) -> Analysis:
    return (*analysis[:-1], analysis[-1]._replace(boundary=boundary))


def tags_of(analysis: Analysis) -> tuple[str, ...]:
    return tuple(tag for segment in analysis for tag in segment.tags)


def analysis_from_json(segments: list[list]) -> Analysis:
    return tuple(Segment(s[0], tuple(s[1]), tuple(s[2]), s[3]) for s in segments)
