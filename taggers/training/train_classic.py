"""Train the taggers that need no torch."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from taggers.analysers.registry import Analysers
from taggers.classic.baseline import BaselineTagger
from taggers.classic.maxent import MaxentSettings, MaxentTagger
from taggers.classic.mxl import MxlSettings, MxlTagger
from taggers.classic.ngram import NgramTagger
from taggers.document import Sentence
from taggers.errors import TaggersError
from taggers.hmm import training
from taggers.hmm.lexicon import TreebankLexicon
from taggers.hmm.settings import HmmSettings
from taggers.hmm.tagger import HmmTagger
from taggers.labels.examples import Aligner
from taggers.labels.inventory import Inventory
from taggers.models.folders import include, save_folder
from taggers.models.loading import locate, model_files, open_model
from taggers.morphology.dictionary import Dictionary
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.protocol import Model, Passage
from taggers.pipeline.token_labeller import (
    TokenInput,
    Tokeniser,
    TokenLabeller,
    TokenTagger,
    training_tokens,
)
from taggers.support.settings import updated
from taggers.text.chunks import split_chunks
from taggers.training.evaluating import calibrated
from taggers.training.ownership import FOLDER_MODEL_FILES, part_files
from taggers.training.raw_text import paragraphs

if TYPE_CHECKING:
    from taggers.training.runs import Data


@dataclass
class NoSettings:
    pass


SETTINGS: dict[str, Any] = {
    "hmm": HmmSettings,
    "maxent": MaxentSettings,
    "mxl": MxlSettings,
    "ngram": HmmSettings,
    "baseline": NoSettings,
}


def settings_for(kind: str, changes: Sequence[Mapping[str, Any]], analysers: Sequence[str]) -> Any:
    settings = SETTINGS[kind]()
    for change in changes:
        # These taggers have no randomness and no Trainer, but one script may train every kind.
        settings = updated(
            settings,
            {k: v for k, v in change.items() if k.partition(".")[0] not in ("seed", "trainer")},
        )
    if names := Analysers(analysers).names:
        if not isinstance(settings, HmmSettings):
            raise TaggersError(
                f"{kind} uses no analyser; drop --analyser, or choose crf, hmm or ngram"
            )
        settings = updated(settings, {"analysers": names})
    return settings


@dataclass(frozen=True)
class TrainingTokens:
    """What every one of these taggers learns from."""

    conventions: Conventions
    tokeniser: Tokeniser
    tokens: training.Tokens

    @classmethod
    def of(
        cls, sentences: Iterable[Sentence], dictionary: Dictionary | None = None
    ) -> "TrainingTokens":
        sentences = list(sentences)
        conventions = Conventions.learn(Inventory.of(sentences), dictionary=dictionary)
        examples = list(Aligner(conventions.normaliser).running(sentences))
        return cls(conventions, Tokeniser.learn(examples), list(training_tokens(examples)))

    @property
    def name_tag(self) -> str:
        """The tag of unknown words in the papers' model: the one that names get."""
        tags = {tag for _, analysis in self.tokens for segment in analysis for tag in segment.tags}
        return next(
            (tag for tag in (self.conventions.kind_tags["foreign"], "NOUN") if tag in tags),
            min(tags),
        )

    def model(self, tagger: TokenTagger) -> Model:
        return Model(TokenLabeller(self.tokeniser, tagger), self.conventions)

    def tokens_of(self, sentences: Iterable[Sentence]) -> training.Tokens:
        return list(training_tokens(Aligner(self.conventions.normaliser).running(sentences)))


@dataclass(frozen=True)
class ClassicTraining:
    kind: str
    data: "Data"
    settings: Any
    rank_count: int = 1

    @property
    def _helper(self) -> str | None:
        return getattr(self.settings, "widen", None)

    @property
    def files(self) -> list[str]:
        return [*FOLDER_MODEL_FILES, *(part_files("helper") if self._helper else ())]

    @property
    def inputs(self) -> list[Any]:
        return [
            getattr(self.settings, "raw", None),
            *(model_files(self._helper) if self._helper else ()),
        ]

    def begin(self, claim: Callable[[], None]) -> None:
        claim()

    def run(self, folder: Path) -> dict[str, float]:
        material = TrainingTokens.of(self.data.train, self.data.dictionary)
        tagger = learn(self.kind, material, self.data.dev, self.settings)
        model, scores = calibrated(material.model(tagger), self.data.dev)
        helper = include(locate(self._helper), folder, "helper") if self._helper else None
        contents = {"cuts": material.tokeniser.cuts, "tagger": tagger.to_json(), "helper": helper}
        save_folder(folder, self.kind, model, contents)
        return scores


def learn(kind: str, material: TrainingTokens, dev: list[Sentence], settings: Any) -> TokenTagger:
    if kind == "baseline":
        return BaselineTagger(TreebankLexicon.learn(material.tokens))
    if kind == "mxl":
        return MxlTagger.learn(material.tokens, settings)
    if kind == "maxent":
        return MaxentTagger.learn(material.tokens, settings)
    tagger = refine(
        HmmTagger(*training.count(material.tokens, settings, material.name_tag)), material, dev
    )
    return (
        tagger
        if kind == "hmm"
        else NgramTagger(tagger.lexical, tagger.ngrams, tagger.helper, tagger.threshold)
    )


def refine(tagger: HmmTagger, material: TrainingTokens, dev: list[Sentence]) -> HmmTagger:
    """Re-estimate and widen, as the settings ask."""
    settings = tagger.settings
    if settings.raw:
        tagger = training.reestimate(tagger, _raw_slots(settings, material, tagger))
    if settings.widen:
        tagger.helper = open_model(settings.widen).labeller
        if settings.widen_when == "unlikely":
            tagger.threshold = training.choose_threshold(tagger, material.tokens_of(dev))
    return tagger


def _raw_slots(
    settings: HmmSettings, material: TrainingTokens, tagger: HmmTagger
) -> Iterator[list[TokenInput]]:
    assert settings.raw
    labeller = TokenLabeller(material.tokeniser, tagger)
    normalise = material.conventions.normaliser
    for paragraph in paragraphs(settings.raw, settings.raw_words):
        chunks = [text for chunk in split_chunks(paragraph)[0] if (text := normalise(chunk).text)]
        yield [slot for slots in labeller.slots(Passage.whole(chunks)) for slot in slots]
