"""Learn a retagger on top of a finished tagger."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from taggers.classic.retagger import Retagger, Rule, learn_rules
from taggers.document import Sentence
from taggers.labels.analysis import Analysis, bare
from taggers.labels.examples import Aligner
from taggers.models.folders import save_folder
from taggers.models.loading import open_model
from taggers.pipeline.protocol import Labeller, Passage
from taggers.pipeline.saved import PARTS
from taggers.support.files import write_text
from taggers.text.normalise import Normaliser
from taggers.text.windows import passage_bounds
from taggers.training.evaluating import calibrated


@dataclass(frozen=True)
class HeldOut:
    """A treebank as a tagger sees it, with the right analysis of each chunk."""

    passages: list[Passage]
    chunks: list[str]
    gold: list[Analysis | None]

    @classmethod
    def of(cls, sentences: Iterable[Sentence], normaliser: Normaliser) -> "HeldOut":
        aligner = Aligner(normaliser)
        paragraphs: list[list[str]] = [[]]
        gold = []
        for sentence in sentences:
            examples = aligner.examples(sentence)
            paragraphs += [[]] * sentence.starts_paragraph
            paragraphs[-1] += [example.spelling.text for example in examples]
            gold += [example.analysis and bare(example.analysis) for example in examples]
        passages = [
            Passage(p[start:end], first - start, last - start)
            for p in paragraphs
            for start, first, last, end in passage_bounds(len(p))
        ]
        return cls(passages, [chunk for paragraph in paragraphs for chunk in paragraph], gold)

    def batches(self) -> list[list[Passage]]:
        return [self.passages[at : at + 40] for at in range(0, len(self.passages), 40)]

    def rules_for(self, labeller: Labeller) -> list[Rule]:
        analyses = [
            analysis
            for batch in self.batches()
            for analysis in labeller.label(batch, False).analyses
        ]
        return learn_rules(self.chunks, analyses, self.gold)


def add_retagger(folder: Path, dev: list[Sentence]) -> dict[str, float]:
    """The rules are learnt on dev, since a tagger's errors on its own training data mislead."""
    base = open_model(folder / PARTS / "base")
    rules = HeldOut.of(dev, base.conventions.normaliser).rules_for(base.labeller)
    model, scores = calibrated(replace(base, labeller=Retagger(base.labeller, rules)), dev)
    write_text(folder / "rules.txt", "".join(f"{rule}\n" for rule in rules))
    save_folder(folder, "retagged", model, {"base": "base", "rules": rules})
    return scores
