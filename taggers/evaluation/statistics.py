"""A treebank's errors, and the corpus statistics of AlGahtani and McNaught (2015)."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from taggers.document import UD_TAGS, Sentence
from taggers.formats.conllu import word_lines
from taggers.formats.treebank import Source, Treebank, read_treebank
from taggers.labels.examples import Aligner
from taggers.labels.partial import is_open_tag
from taggers.text.normalise import Normaliser

log = logging.getLogger(__name__)

#: A line, and what is wrong with it.
Fault = tuple[int, str]

_FEATURE = re.compile(r"\*|\w+(?:\[\w+\])?=[^\s=|,;]+(?:,[^\s=|,;]+)*")


def check(
    source: Source, encoding: str | None = None
) -> tuple[list[Sentence], list[Fault], list[Fault]]:
    """The readable sentences, the errors, and the warnings about what training passes over."""
    errors: list[Fault] = []
    sentences = list(read_treebank(source, encoding, lambda *error: errors.append(error)))
    strangers = _strangers(Counter(word.pos for sentence in sentences for word in sentence.words))
    chunks = (chunk for sentence in sentences for chunk in sentence.text.split())
    aligner = Aligner(Normaliser.learn(chunks))
    warnings: list[Fault] = []
    for sentence in sentences:
        for example in aligner.examples(sentence):
            if example.aligned is None:
                problem = "is cut where no label can cut it; training will skip it"
                warnings.append((sentence.line, f"{example.raw[:30]!r} {problem}"))
        for line, row in enumerate(sentence.rows or [], sentence.line):
            if row.startswith("# text =") and "".join(row[8:].split()) != "".join(
                sentence.text.split()
            ):
                problem = "the text differs from the tokens, which training will follow"
                warnings.append((line, f"{problem}; fix one of them"))
        for line, word in zip(word_lines(sentence), sentence.words, strict=True):
            if word.pos in strangers:
                warnings.append((line, _not_ud(word.pos, strangers[word.pos])))
            if word.feats and not all(map(_FEATURE.fullmatch, word.feats.split("|"))):
                errors.append((line, f"{word.feats!r} are malformed features; write A=b|C=d"))
    if not sentences and not errors:
        errors.append((1, "no sentences here; give a tagged treebank"))
    return sentences, errors, warnings


def mistyped_tags(treebank: Treebank) -> frozenset[str]:
    """The rare tags outside UD's in a treebank that otherwise keeps to them. It warns of each."""
    counts: Counter[str] = Counter()
    places: dict[str, str] = {}
    for name, sentence in treebank.with_names():
        tags = [word.pos for word in sentence.words]
        counts.update(tags)
        if not places.keys() >= set(tags):
            for line, tag in zip(word_lines(sentence), tags, strict=True):
                places.setdefault(tag, f"{name}:{line}")
    strangers = _strangers(counts)
    for tag, is_rare in strangers.items():
        log.warning("%s: %s", places[tag], _not_ud(tag, is_rare))
    return frozenset(tag for tag, is_rare in strangers.items() if is_rare)


def _strangers(counts: Counter[str]) -> dict[str, bool]:
    """If nearly all tags are UD's: the others, and whether each is rare enough to be a typo."""
    known = {tag: count for tag, count in counts.items() if not is_open_tag(tag)}
    others = {tag: count for tag, count in known.items() if tag not in UD_TAGS}
    total = sum(known.values())
    if sum(others.values()) > max(0.1 * total, 1) or len(others) == len(known):
        return {}
    are_rare = all(count <= max(2, total / 500) for count in others.values())
    return dict.fromkeys(others, are_rare and sum(others.values()) <= max(3, total / 50))


def _not_ud(tag: str, is_rare: bool) -> str:
    effect = "its words are taken as untagged" if is_rare else "every tag will be written as XPOS"
    likely = get_close_matches(tag.upper(), sorted(UD_TAGS), 1)
    return f"{tag!r} is not a UD tag, so {effect}; fix it{f' (to {likely[0]}?)' if likely else ''}"


def corpus_statistics(
    sentences: list[Sentence], against: Iterable[Sentence] | None = None
) -> dict[str, Any]:
    """Shares are in percent. Unknown means absent from `against`."""
    tokens = [token for sentence in sentences for token in sentence.tokens]
    words = [word for token in tokens for word in token.words]
    tags: dict[str, set[str]] = defaultdict(set)
    for word in words:
        tags[word.form].add(word.pos)

    def mean(values: Iterable[float], count: int, scale: int = 1) -> float:
        return round(scale * sum(values) / max(count, 1), 2)

    found = {
        "sentences": len(sentences),
        "tokens": len(tokens),
        "words": len(words),
        "word types": len(tags),
        "tags": len({word.pos for word in words}),
        "segments per token": mean([len(words)], len(tokens)),
        "tags per word": mean((len(tags[word.form]) for word in words), len(words)),
        "tags per word type": mean(map(len, tags.values()), len(tags)),
        "ambiguous words %": mean((len(tags[word.form]) > 1 for word in words), len(words), 100),
        "ambiguous word types %": mean(
            (len(word_tags) > 1 for word_tags in tags.values()), len(tags), 100
        ),
        "word types by number of tags": dict(sorted(Counter(map(len, tags.values())).items())),
        "tokens by number of segments": dict(
            sorted(Counter(len(token.words) for token in tokens).items())
        ),
    }
    if against is not None:
        seen = [token for sentence in against for token in sentence.tokens]
        texts = {token.text for token in seen}
        forms = {word.form for token in seen for word in token.words}
        found["unknown tokens %"] = mean(
            (token.text not in texts for token in tokens), len(tokens), 100
        )
        found["unknown words %"] = mean((word.form not in forms for word in words), len(words), 100)
    return found
