"""A tuned model's lemmas: the user's over the starting model's."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from taggers.document import Sentence, Word
from taggers.labels.analysis import Bundle
from taggers.morphology.lemmas import Morphology
from taggers.text.letters import without_diacritics


def merged(
    old: Morphology, new: Morphology, keeps_bundles: bool, old_tags: dict[str, str]
) -> Morphology:
    """Without `keeps_bundles`, the old words give only their lemmas.

    The old bundles and edits keep their numbers, and the new ones follow.
    """
    if not old.bundles:
        new.dictionary = new.dictionary or old.dictionary
        return new
    bundles = list(dict.fromkeys((xpos, feats) for xpos, feats in [*old.bundles, *new.bundles]))
    places = {bundle: number for number, bundle in enumerate(bundles)}
    numbers = [places[xpos, feats] for xpos, feats in new.bundles]
    affix_bundles = {context: numbers[number] for context, number in new.affix_bundles.items()}
    affix_edits = {
        _renumbered(context, numbers): [(len(old.edits) + edit, weight) for edit, weight in votes]
        for context, votes in new.affix_edits.items()
    }
    retired = set(old.retired if keeps_bundles else range(len(old.bundles))) - set(numbers)
    return Morphology(
        bundles=bundles,
        words=old.words | {key: _readings(old, new, key, numbers) for key in new.words},
        affix_bundles=affix_bundles | old.affix_bundles if keeps_bundles else affix_bundles,
        edits=[*old.edits, *new.edits],
        affix_edits=affix_edits | old.affix_edits,
        lemmas=sorted({*old.lemmas, *new.lemmas}),
        homographs=sorted({*new.homographs, *(old.homographs if keeps_bundles else ())}),
        uninflected=sorted({*old.uninflected, *new.uninflected}),
        roots=old.roots | new.roots,
        dictionary=new.dictionary or old.dictionary,
        retired=sorted(retired),
        lemma_tags=old.lemma_tags
        | {tag: old.lemma_tags.get(old_tag, old_tag) for tag, old_tag in old_tags.items()},
    )


def _readings(
    old: Morphology, new: Morphology, key: str, numbers: list[int]
) -> list[tuple[int, str | None]]:
    """If the user's usual lemma for a word is new to it, that is its lemma in every reading."""
    earlier = dict(old.words.get(key, ()))
    given = {numbers[number]: lemma for number, lemma in new.words[key]}
    usual = next(filter(None, given.values()), None)
    if usual and usual not in earlier.values():
        earlier = dict.fromkeys(earlier, usual)
    given = {number: lemma or earlier.get(number) for number, lemma in given.items()}
    return list((earlier | given).items())


def _renumbered(context: str, numbers: list[int]) -> str:
    """An edit's context starts with a bundle's number or a tag."""
    first, space, rest = context.partition(" ")
    is_bundle = first.isdecimal() and int(first) < len(numbers)
    return f"{numbers[int(first)]}{space}{rest}" if is_bundle else context


def with_lemmas_of(old: Morphology, sentences: Iterable[Sentence]) -> Morphology:
    """The same, but for the lemmas that the sentences give otherwise."""
    uses: dict[tuple[str, str], Counter[tuple[Bundle, str]]] = defaultdict(Counter)
    for word in (word for sentence in sentences for word in sentence.words):
        if word.lemma:
            uses[without_diacritics(word.form), word.pos][(word.xpos, word.feats), word.lemma] += 1
    # All of a word's uses count, so that one slip does not outvote the rest.
    corrected = [
        (Word(form, tag, xpos, feats, lemma), count)
        for (form, tag), readings in uses.items()
        if any(lemma != old.lemma(form, tag, bundle) for bundle, lemma in readings)
        for ((xpos, feats), lemma), count in readings.items()
    ]
    return merged(old, Morphology.learn(corrected), True, {}) if corrected and old.lemmas else old
