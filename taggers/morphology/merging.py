"""A tuned model's lemmas: the user's over the starting model's."""

from collections.abc import Iterable

from taggers.document import Sentence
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
    """Where the user gives a word a lemma that it never had, that is its lemma in every reading."""
    earlier = dict(old.words.get(key, ()))
    given = {numbers[number]: lemma for number, lemma in new.words[key]}
    if correction := next((x for x in given.values() if x and x not in earlier.values()), None):
        earlier = dict.fromkeys(earlier, correction)
    given = {number: lemma or earlier.get(number) for number, lemma in given.items()}
    return list((earlier | given).items())


def _renumbered(context: str, numbers: list[int]) -> str:
    """An edit's context starts with a bundle's number or a tag."""
    first, space, rest = context.partition(" ")
    is_bundle = first.isdecimal() and int(first) < len(numbers)
    return f"{numbers[int(first)]}{space}{rest}" if is_bundle else context


def with_lemmas_of(old: Morphology, sentences: Iterable[Sentence]) -> Morphology:
    """The same, but for the lemmas that the sentences give otherwise."""
    corrected = [
        (word, 1)
        for sentence in sentences
        for word in sentence.words
        if word.lemma
        and word.lemma != old.lemma(without_diacritics(word.form), word.pos, old.bundle_of(word))
    ]
    return merged(old, Morphology.learn(corrected), True, {}) if corrected and old.lemmas else old
