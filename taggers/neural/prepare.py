"""From treebanks to an untrained model and its tables."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from itertools import chain

import datasets
import numpy as np
import torch

from taggers import __version__
from taggers.document import Sentence
from taggers.labels.analysis import ended
from taggers.labels.codec import Codec
from taggers.labels.examples import Aligner, Example
from taggers.labels.inventory import Inventory
from taggers.morphology.dictionary import Dictionary
from taggers.neural.encoder import Encoder
from taggers.neural.model import CrfModel
from taggers.neural.network import Network
from taggers.neural.settings import DataSettings, Recipe
from taggers.neural.table import SCHEMA, cached_table
from taggers.neural.transfer import transfer
from taggers.pipeline.conventions import Conventions, Inherited
from taggers.runtime.features import Features, Vocabulary
from taggers.support.files import cache_folder, fingerprint
from taggers.text.normalise import NAME
from taggers.text.sentences import Ending


@dataclass(frozen=True)
class TrainingData:
    train: Iterable[Sentence]
    dev: Iterable[Sentence]
    #: Changes whenever the sentences do.
    key: str
    #: Model-labelled text to learn from as well.
    silver: Iterable[Sentence] | None = None
    dictionary: Dictionary | None = None


@dataclass(frozen=True)
class Start:
    """A model to fine-tune, and how much of it to keep."""

    model: CrfModel
    inherited: Inherited


@dataclass(frozen=True)
class Prepared:
    model: CrfModel
    features: Features
    train: datasets.Dataset
    dev: datasets.Dataset
    #: How often training uses each row of the embeddings.
    uses: np.ndarray


def prepare(
    data: TrainingData, recipe: Recipe, start: Start | None = None, resumed: CrfModel | None = None
) -> Prepared:
    """A `resumed` model brings its own labels, n-grams and transformer."""
    if resumed:
        conventions = resumed.conventions
        codec = resumed.codec
    else:
        conventions, codec = _label_space(data, start)
    aligner = Aligner(conventions.normaliser, conventions.morphology.bundle_of)

    def table(name: str, sentences: Iterable[Sentence]) -> datasets.Dataset:
        key = fingerprint(
            __version__,
            SCHEMA.names,
            data.key,
            name,
            asdict(conventions.normaliser),
            codec.to_json(),
            conventions.morphology.homographs,
        )
        return cached_table(
            cache_folder() / "tables" / f"{key}.arrow", _examples(sentences, aligner), codec
        )

    parts = [table("train", data.train)]
    if data.silver is not None:
        parts.append(table("silver", data.silver))
    features = Features(recipe.network.analysers, conventions.morphology.dictionary)
    own_keys, counts = _common_keys(parts, features, recipe.data)
    inherited_keys = start.model.vocabulary.keys if start else np.zeros(1, np.uint32)
    keys = resumed.vocabulary.keys if resumed else np.union1d(own_keys, inherited_keys)
    uses = np.full(len(keys), np.inf)
    _, places, own_places = np.intersect1d(keys, own_keys, return_indices=True)
    uses[places] = counts[own_places]

    model = _new_model(recipe, conventions, codec, keys, start, resumed)
    repeated = parts[:1] * recipe.data.gold_repeats + parts[1:] if data.silver else parts
    train = datasets.concatenate_datasets(repeated)
    return Prepared(model, features, train, table("dev", data.dev), uses)


def _label_space(data: TrainingData, start: Start | None) -> tuple[Conventions, Codec]:
    inventory = Inventory.of(data.train)
    inherited = start.inherited if start else None
    conventions = Conventions.learn(inventory, inherited, data.dictionary)
    aligner = Aligner(conventions.normaliser, conventions.morphology.bundle_of)
    examples = ((text, found, entry.count) for entry, text, found in inventory.analysed(aligner))
    kept = start.model.codec if start and start.inherited.keeps_labels else None
    codec = Codec.learn(examples, kept)
    if start and start.inherited.keeps_features:
        codec = codec.with_bundles_of(start.model.codec)
    return conventions, codec


def _new_model(
    recipe: Recipe,
    conventions: Conventions,
    codec: Codec,
    keys: np.ndarray,
    start: Start | None,
    resumed: CrfModel | None,
) -> CrfModel:
    """As it is before the first step. Lightning loads a resumed run's weights into it."""
    torch.manual_seed(recipe.seed)
    settings = recipe.network
    source = start.model if start else resumed
    encoder = deepcopy(source.network.encoder) if source else None
    if settings.encoder and not encoder:
        encoder = Encoder.pretrained(settings.encoder, settings.encoder_layers)
    network = Network(settings, len(keys), codec, encoder)
    model = CrfModel(settings, conventions, codec, Vocabulary(keys), network)
    if start:
        transfer(start.model, model, start.inherited.keeps_labels)
    return model


def _examples(sentences: Iterable[Sentence], aligner: Aligner) -> Callable[[], Iterator[Example]]:
    def examples() -> Iterator[Example]:
        for example in aligner.running(_some_spaced(sentences)):
            if example.aligned and example.spelling.ending is Ending.NONE:
                # A headline ends where its paragraph does, which a window cannot see.
                example = example._replace(aligned=ended(example.aligned))
            yield example

    return examples


def _some_spaced(sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    """Now and then, put spaces between all tokens, as tokenised input has them."""
    for number, sentence in enumerate(sentences, 1):
        if number % 20:
            yield sentence
        else:
            tokens = [
                replace(token, start=token.start + gaps, end=token.end + gaps)
                for gaps, token in enumerate(sentence.tokens)
            ]
            yield replace(sentence, tokens=tokens)


def _common_keys(
    tables: list[datasets.Dataset], features: Features, settings: DataSettings
) -> tuple[np.ndarray, np.ndarray]:
    batches = (batch for table in tables for batch in table.select_columns("text").iter(50_000))
    counts = Counter(chain.from_iterable(batch["text"] for batch in batches))
    counts[NAME] += settings.min_count
    keys = np.empty(0, np.uint32)
    totals: np.ndarray = np.empty(0)
    spellings = list(counts)
    for at in range(0, len(spellings), 50_000):
        part = spellings[at : at + 50_000]
        found = features.keys(part)
        uses = np.repeat([counts[s] for s in part], [len(s) for s in part])[:, None] * np.ones(
            found.shape[1]
        )
        uses[:, 0] += settings.min_count  # every character gets an embedding
        keys, index = np.unique(np.append(keys, found), return_inverse=True)
        totals = np.bincount(index, np.append(totals, uses))
    commonest = np.argsort(-totals, kind="stable")[: settings.max_features]
    kept = commonest[totals[commonest] >= settings.min_count]
    return keys[kept], totals[kept]
