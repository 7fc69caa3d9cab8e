"""A segment's words: their forms, spans, features and lemmas."""

from collections.abc import Sequence

from taggers.labels.analysis import KEEP, Bundle, Segment, spell
from taggers.labels.conventions import Conventions
from taggers.labels.morphology import HOMOGRAPH
from taggers.labels.stems import is_suffixed
from taggers.text.letters import without_marks
from taggers.text.normalise import Spelling

#: XPOS, FEATS, lemma and root.
Annotation = tuple[str | None, str | None, str | None, str | None]
#: A word's form and tag, and its Annotation.
Annotated = tuple[str, str, str | None, str | None, str | None, str | None]


def words_of(
    conventions: Conventions, forms: Sequence[str], normalised: str, segment: Segment, shared: bool
) -> list[Annotated]:
    """`shared` says that the token has other segments."""
    words, standard = [], conventions.spellings if shared else None
    for at, form in enumerate(forms):
        tag = segment.tags[at]
        if shared and is_suffixed(segment) and conventions.stems.usual:
            predicted = spell(normalised, segment)[0]
            checked = conventions.stems.check(tag, normalised, predicted)
            form = form if checked == predicted else checked
        key = plain = form
        if form != normalised:
            plain = without_marks(form)
            key = plain if segment.rewrites else _listed_form(conventions, plain, normalised, tag)
        if standard is not None:
            form = standard.get(f"{tag} {plain}", plain)
        bundle = segment.bundles[at] if segment.bundles else None
        words.append((form, tag, *annotate(conventions, key, tag, bundle)))
    return words


def _listed_form(conventions: Conventions, typed: str, normalised: str, tag: str) -> str:
    """The treebank may know a word only when normalised, as with a typographic gershayim."""
    known = conventions.morphology.words
    use = f"{tag} {typed}" not in known and f"{tag} {normalised}" in known
    return normalised if use and normalised[0].isalpha() else typed


def annotate(conventions: Conventions, form: str, tag: str, bundle: Bundle | None) -> Annotation:
    """Signs, numbers and Latin words are their own lemmas."""
    morphology = conventions.morphology
    if not morphology.bundles:
        return None, None, None, None
    xpos, feats = bundle = bundle or morphology.bundle(form, tag)
    if feats and HOMOGRAPH in feats:
        feats = feats.partition(HOMOGRAPH)[0] or None
    if not morphology.lemmas:
        return xpos, feats, None, None
    if not any(map(str.isalpha, form)) or (form.isascii() and conventions.normaliser.script):
        return xpos, feats, form, None
    lemma = morphology.lemma(form, tag, bundle)
    return xpos, feats, lemma, lemma and morphology.root(lemma, tag)


def in_token(segment: Segment, shared: bool) -> Segment:
    """A token's only word is never respelt: in CoNLL-U, its form is all that holds the text."""
    return (
        segment._replace(rewrites=())
        if segment.rewrites and not shared and len(segment.tags) == 1
        else segment
    )


def typed_letters(raw: str, spelling: Spelling, low: int, high: int, respelt: bool) -> list[str]:
    """Each character as it was typed, but a ligature's letters plainly if it has to be parted."""
    cuts, text = spelling.cuts, spelling.text
    parted = cuts[low] == cuts[low + 1] or (high < len(text) and cuts[high] == cuts[high + 1])
    letters = [raw[cuts[at] : cuts[at + 1]] for at in range(low, high)]
    if parted or (respelt and not all(letters)):
        joined = [
            cuts[at] == cuts[at + 1] or (at + 1 < len(text) and cuts[at + 1] == cuts[at + 2])
            for at in range(low, high)
        ]
        return [text[low + at] if joined[at] else letter for at, letter in enumerate(letters)]
    return letters


def word_span(segment: Segment, word: int, start: int) -> tuple[int, int]:
    """A segment's characters belong to its written word. The others sit at its edges."""
    # Unwritten words are spelt out before the first character's own word, or after the last's.
    before = segment.rewrites[0].partition(KEEP)[0].count(" ")
    end = start + segment.length
    return (start if word <= before else end), (start if word < before else end)
