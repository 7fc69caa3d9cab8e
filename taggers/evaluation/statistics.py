"""A treebank's faults, and the joint paper's corpus statistics."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from taggers.document import UD_TAGS, Sentence
from taggers.formats.treebank import Source, read_treebank
from taggers.labels.examples import Aligner
from taggers.text.normalise import Normaliser

Fault = tuple[int, str]


def check(
    source: Source, encoding: str | None = None
) -> tuple[list[Sentence], list[Fault], list[Fault]]:
    """The readable sentences, the faults that stop training, and what training passes over."""
    faults: list[Fault] = []
    sentences = list(
        read_treebank(source, encoding, lambda line, fault: faults.append((line, fault)))
    )
    tags = Counter(word.pos for sentence in sentences for word in sentence.words)
    mostly_ud = (
        sum(tags[tag] for tag in UD_TAGS) > 0.9 * tags.total() and len(tags.keys() - UD_TAGS) < 4
    )
    aligner = Aligner(
        Normaliser.learn(chunk for sentence in sentences for chunk in sentence.text.split())
    )
    notes: list[Fault] = []
    for sentence in sentences:
        for example in aligner.examples(sentence):
            if example.analysis is None:
                notes.append(
                    (
                        sentence.line,
                        f"{example.raw[:30]!r} is cut where no label can cut it; "
                        "training will skip it",
                    )
                )
        for at, row in enumerate(sentence.rows or [], sentence.line):
            cells = row.split("\t")
            if row.startswith("# text =") and "".join(row[8:].split()) != "".join(
                sentence.text.split()
            ):
                notes.append(
                    (
                        at,
                        "the text differs from the tokens, which training will follow; "
                        "mend one of them",
                    )
                )
            elif mostly_ud and cells[0].isdigit() and cells[3] not in UD_TAGS:
                notes.append(
                    (
                        at,
                        f"{cells[3]!r} is not a UD tag, so every tag would be written as "
                        "XPOS; mend it",
                    )
                )
    if not sentences and not faults:
        faults.append((1, "no sentences here; give a tagged treebank"))
    return sentences, faults, notes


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
        "ambiguous word types %": mean((len(own) > 1 for own in tags.values()), len(tags), 100),
        "word types by number of tags": dict(sorted(Counter(map(len, tags.values())).items())),
        "tokens by number of segments": dict(
            sorted(Counter(len(token.words) for token in tokens).items())
        ),
    }
    if against is not None:
        seen = [token for sentence in against for token in sentence.tokens]
        texts, forms = (
            {token.text for token in seen},
            {word.form for token in seen for word in token.words},
        )
        found["unknown tokens %"] = mean(
            (token.text not in texts for token in tokens), len(tokens), 100
        )
        found["unknown words %"] = mean((word.form not in forms for word in words), len(words), 100)
    return found
