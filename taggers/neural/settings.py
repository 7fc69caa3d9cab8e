"""A CRF training recipe. Each field is a key in the YAML, and a flag such as `--optim.lr`."""

from dataclasses import dataclass, field
from typing import Any, Literal

from taggers.support.settings import setting


@dataclass
class NetworkSettings:
    embedding: int = setting(64, "The width of each n-gram's embedding.", above=0)
    characters: int = setting(64, "The width of one direction of the character BiLSTM.", above=0)
    context: int = setting(128, "The width of one direction of the context BiLSTM.", above=0)
    context_layers: int = setting(1, "The context BiLSTM's layers.", above=0, most=16)
    hidden: int = setting(128, "The width of the layer that feeds the CRF.", above=0)
    scheme: Literal["iobes", "iob"] = setting("iobes", "The positions that labels tell apart.")
    analysers: list[str] = setting([], "Analysers whose readings are input: hspell, buckwalter.")
    encoder: str | None = setting(None, "A transformer: a Hugging Face name or folder.")
    encoder_layers: int = setting(0, "How many of its layers to keep; 0 keeps all.", least=0)


@dataclass
class DataSettings:
    batch_characters: int = setting(2500, "The size of a batch on each device.", above=0)
    windows: list[int] = setting(
        [24, 32, 40, 24, 32, 6], "The lengths, in chunks, that a batch's windows may have.", above=0
    )
    min_count: int = setting(2, "The uses that an n-gram needs to get an embedding.", least=0)
    max_features: int = setting(150_000, "The most n-grams that get an embedding.", least=0)
    feature_dropout: float = setting(0.3, "The probability of hiding an n-gram.", least=0, most=1)
    rare_dropout: float = setting(
        0.0,
        "An n-gram with this many uses is hidden half of the time, with the rarer ones of its "
        "word. That shows the network words that it does not know, as new text will.",
        least=0,
    )
    noise: float = setting(
        0.15, "The probability that a window is spelt casually.", least=0, most=1
    )
    foreign: float = setting(
        0.04, "The probability that a name is hidden, as a foreign word is.", least=0, most=1
    )
    gold_repeats: int = setting(
        2, "An epoch's passes over the treebank, for one over model-labelled text.", least=0
    )
    workers: int = setting(0, "Processes that build batches.", least=0)


@dataclass
class OptimSettings:
    lr: float = setting(6e-3, "The peak learning rate; also --optim.rate.", above=0)
    encoder_lr: float = setting(
        1e-4, "The same, for a transformer; also --optim.encoder_rate.", least=0
    )
    weight_decay: float = setting(0.05, "AdamW's weight decay.", least=0)
    anchor: float = setting(
        0.0,
        "With --from, a weight decay towards the starting weights, against forgetting.",
        least=0,
    )
    dropout: float = setting(0.3, "The dropout between layers.", least=0, below=1)
    warmup: float = setting(
        0.04,
        "The part of training over which the learning rate rises. It then falls to zero.",
        least=0,
        most=1,
    )
    patience: int = setting(8, "Stop after so many dev scores with no gain.", least=0)
    freeze_encoder: bool = setting(False, "Train only the layers above the BiLSTMs.")
    frozen_layers: int = setting(0, "A transformer's lowest layers to leave as they are.", least=0)


@dataclass
class Recipe:
    network: NetworkSettings = field(default_factory=NetworkSettings)
    data: DataSettings = field(default_factory=DataSettings)
    optim: OptimSettings = field(default_factory=OptimSettings)
    trainer: dict[str, Any] = setting(
        {}, "Any argument of Lightning's Trainer, as max_epochs, devices, precision or max_time."
    )
    seed: int = setting(1, "The seed of every random choice.", least=0, below=2**63)
    keep_labels: bool | None = setting(
        None, "With --from, whether to keep the old labels. By default, the data decides."
    )
    tensorboard: bool = setting(False, "Log to TensorBoard as well.")
    save_minutes: float = setting(5.0, "The time between checkpoints within an epoch.", least=0)
