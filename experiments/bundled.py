"""The bundled models' tables in docs/results.md: `python -m experiments.bundled`."""

import copy
import random
import re

import taggers
from experiments.common import TREEBANKS, pair, publish, sentences, udpipe
from taggers.evaluation.scores import Comparison, compare, coverage
from taggers.formats.treebank import Treebank

PAGE = "docs/results.md"
METRICS = ["Tokens", "Sentences", "Words", "UPOS", "UFeats", "Lemmas", "ECE"]
THRESHOLDS = (0, 0.5, 0.8, 0.9, 0.95, 0.99)


def casual(text):
    """No hamza on alef, and a final ي or ة typed as ى or ه."""
    return re.sub(r"ي\b", "ى", re.sub("[أإآ]", "ا", text)).replace("ة", "ه")


def defective(text):
    """Half of the ו and י well inside a word are left out, the same way each time."""
    rng = random.Random(text)
    return re.sub(r"(?<=\w\w)[וי](?=\w\w\w)", lambda match: match[0] * (rng.random() < 0.5), text)


def respelt_accuracy(tagger, gold, respell):
    """The share of tokens with the right tags, when the text is respelt."""
    changed = copy.deepcopy(gold)
    for sentence in changed:
        for token in sentence.tokens:
            token.text = respell(token.text)
        sentence.text = "".join(
            token.text + " " * space
            for token, space in zip(sentence.tokens, sentence.spaces(), strict=True)
        ).strip()
    outcomes = compare(tagger, changed).outcomes
    right = [
        o.system and [w.pos for w in o.gold.words] == [w.pos for w in o.system.words]
        for o in outcomes
    ]
    return f"{100 * sum(map(bool, right)) / len(right):.2f}"


def main():
    scores, kept, spelling = [], [], []
    for language, name, split in [
        ("he", "he_htb", "dev"),
        ("he", "he_htb", "test"),
        ("he", "he_iahltwiki", "test"),
        ("ar", "ar_padt", "dev"),
        ("ar", "ar_padt", "test"),
    ]:
        gold = sentences(name, split)
        ours = compare(taggers.load(language), gold)
        results = {f"`{language}`": ours}
        if split == "test":
            results["UDPipe 1"] = Comparison.of(
                gold, list(Treebank([udpipe(language, name, split)]))
            )
        for system, comparison in results.items():
            found = comparison.scores()
            cells = [
                ""
                if m not in found or m in comparison.unannotated()
                else found[m]
                if m == "ECE"
                else pair(found, m)
                for m in METRICS
            ]
            scores.append([f"{name} {split}", system, *cells])
        if split == "test" and name in TREEBANKS.values():
            kept.append(
                [
                    name,
                    *(
                        "{:.1f} / {:.1f}".format(*coverage(*ours.confidences(), least))
                        for least in THRESHOLDS
                    ),
                ]
            )
    publish(PAGE, "scores", ["data", "system", *METRICS], scores)
    publish(PAGE, "coverage", ["confidence from", *THRESHOLDS], kept)
    for language, respell, label in (
        ("ar", casual, "no hamza on alef, ى for ي, ه for ة"),
        ("he", defective, "half of the inner ו and י dropped"),
    ):
        tagger, dev = taggers.load(language), sentences(language, "dev")
        spelling.append(
            [
                f"`{language}`",
                label,
                respelt_accuracy(tagger, dev, str),
                respelt_accuracy(tagger, dev, respell),
            ]
        )
    publish(PAGE, "spelling", ["model", "respelling", "as written", "respelt"], spelling)


if __name__ == "__main__":
    main()
