"""A segment's words: their forms, spans, features, lemmas and roots."""

import html
import re
from collections.abc import Sequence
from typing import NamedTuple

from taggers.formats.tagged import Annotation
from taggers.labels.analysis import INSIDE, KEEP, RESTORED, Bundle, Segment, spell
from taggers.labels.stems import is_suffixed
from taggers.morphology.lemmas import HOMOGRAPH
from taggers.pipeline.conventions import Conventions
from taggers.text.letters import without_diacritics
from taggers.text.normalise import Normalised

_GERESH = re.compile("['׳’`´]")
_LETTER = re.compile(r"[^\W\d_]")


class SegmentKind(NamedTuple):
    """All that decides a segment's words, other than its letters."""

    #: With no length or boundary, so that more segments are of one kind.
    segment: Segment
    #: Whether it is a stem before a suffix, which the treebank may spell otherwise.
    is_stem: bool
    #: Whether its words lose their diacritics, and get the treebank's standard spelling.
    is_standardised: bool

    @classmethod
    def of(
        cls, conventions: Conventions, segment: Segment, in_multiword_token: bool
    ) -> "SegmentKind":
        return cls(
            Segment(0, segment.tags, segment.rewrites, INSIDE, segment.bundles),
            in_multiword_token and bool(conventions.stems.usual) and is_suffixed(segment),
            in_multiword_token and conventions.spellings is not None,
        )


def words_of(
    conventions: Conventions, kind: SegmentKind, typed: Sequence[str], text: str
) -> tuple[Annotation, ...]:
    """`typed` is the segment as the user wrote it, and `text` as the model saw it.

    If the segment has rewrites, `typed` has an item for each character of `text`.
    """
    (_, tags, rewrites, _, bundles), is_stem, is_standardised = kind
    if rewrites:
        forms, keys = _respelt(conventions, kind, typed, text)
    else:
        form = typed if isinstance(typed, str) else "".join(typed)
        forms = [form]
        keys = forms if form == text else [_key(conventions, form, text, tags[0])]
        if is_stem and (checked := conventions.restored_stem(tags[0], text, text)) != text:
            forms = keys = [checked]
    words: tuple[Annotation, ...] = ()
    for at, tag in enumerate(tags):
        form = forms[at]
        if is_standardised:
            form = form if form == text else without_diacritics(form)
            form = (conventions.spellings or {}).get(f"{tag} {form}", form)
        words += (annotated(conventions, form, keys[at], tag, bundles[at] if bundles else None),)
    return words


def _respelt(
    conventions: Conventions, kind: SegmentKind, typed: Sequence[str], text: str
) -> tuple[list[str], list[str]]:
    """The forms of a segment that has rewrites, and the keys to look each one up by."""
    segment = kind.segment
    predicted = checked = spell(text, segment)
    if kind.is_stem:
        checked = [conventions.restored_stem(segment.tags[0], text, predicted[0])]
    if predicted[-1].startswith(RESTORED):
        checked = conventions.restored_suffix(segment, text, predicted)
    if typed == text or checked != predicted:
        return checked, checked
    # A loose diacritic brings its space along, which `spell` would take for the end of a word.
    unspaced = [letter.replace(" ", "") for letter in typed]
    # A restored word was never typed, so it takes none of the user's diacritics.
    pairs = zip(spell(unspaced, segment), checked, strict=True)
    forms = [plain if plain.startswith(RESTORED) else form for form, plain in pairs]
    has_geresh = _GERESH.search("".join(typed))
    return forms, list(map(without_diacritics, forms)) if has_geresh else checked


def _key(conventions: Conventions, form: str, text: str, tag: str) -> str:
    """The spelling to look a word up by, when the model saw it otherwise than it was typed."""
    plain = without_diacritics(html.unescape(form).strip() or form)
    if text.isalpha() and not _GERESH.search(plain):
        return text
    known = conventions.morphology.words
    is_known_only_so = f"{tag} {plain}" not in known and f"{tag} {text}" in known
    return text if is_known_only_so and text[0].isalpha() else plain


def annotated(
    conventions: Conventions, form: str, key: str, tag: str, bundle: Bundle | None
) -> Annotation:
    """A word with all that `key`, its plain spelling, tells of it."""
    morphology = conventions.morphology
    if not morphology.bundles:
        return Annotation(form, tag, None, None, None, None)
    if bundle is None:
        bundle = morphology.bundle(key, tag)
    elif key[0] == RESTORED:
        bundle = morphology.nearest_bundle(key, tag, bundle)
    xpos, feats = bundle
    if feats and HOMOGRAPH in feats:
        feats = feats.partition(HOMOGRAPH)[0] or None
    if not morphology.lemmas:
        return Annotation(form, tag, xpos, feats, None, None)
    # Signs, numbers and Latin words are their own lemmas.
    has_letter = key.isalpha() or _LETTER.search(key)
    if not has_letter or (key.isascii() and conventions.normaliser.script):
        return Annotation(form, tag, xpos, feats, key, None)
    lemma, root = morphology.lemma_and_root(key, tag, bundle)
    return Annotation(form, tag, xpos, feats, lemma, root)


def typed_letters(
    chunk: str, normalised: Normalised, start: int, end: int, respelt: bool
) -> tuple[str, ...]:
    """Each character as it was typed, but a ligature's letters plainly if it has to be cut."""
    text = normalised.text
    offsets = normalised.offsets

    def has_no_span(at: int) -> bool:
        return at < len(text) and offsets[at] == offsets[at + 1]

    letters = [chunk[offsets[at] : offsets[at + 1]] for at in range(start, end)]
    if has_no_span(start) or has_no_span(end) or (respelt and not all(letters)):
        for at in range(start, end):
            if has_no_span(at) or has_no_span(at + 1):
                letters[at - start] = text[at]
    return tuple(letters)


def word_span(segment: Segment, word: int, start: int) -> tuple[int, int]:
    """A segment's characters belong to its written word. The others sit at its edges."""
    end = start + segment.length
    if len(segment.tags) == 1:
        return start, end
    # Unwritten words are spelt out before the first character's own word, or after the last's.
    written = segment.rewrites[0].partition(KEEP)[0].count(" ")
    return (start if word <= written else end), (start if word < written else end)
