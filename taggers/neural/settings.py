"""A CRF training recipe. Each field is a key in the YAML, and a flag such as `--optim.rate`."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass
class NetworkSettings:
    embedding: int = 64
    #: Widths of one direction of the character and the context BiLSTM.
    characters: int = 64
    context: int = 128
    context_layers: int = 1
    hidden: int = 128
    scheme: Literal["iobes", "iob"] = "iobes"
    analysers: list[str] = field(default_factory=list)
    #: A Hugging Face name or folder, and how many of its layers to keep (0 keeps all).
    encoder: str | None = None
    encoder_layers: int = 0


@dataclass
class DataSettings:
    batch_characters: int = 2500
    #: The lengths, in chunks, of the windows of running text. Each batch has one of them.
    windows: list[int] = field(default_factory=lambda: [24, 32, 40, 24, 32, 6])
    #: An n-gram needs this many uses to get an embedding, and the commonest so many get one.
    min_count: int = 2
    max_features: int = 150_000
    feature_dropout: float = 0.3
    #: An n-gram with this many uses is hidden half of the time, together with the rarer ones of
    #: its word. That shows the network words that it does not know, as new text will.
    rare_dropout: float = 0.0
    #: The share of windows that are spelt casually, or without vowel letters.
    noise: float = 0.15
    #: The share of names that are hidden behind the stand-in for foreign words.
    foreign: float = 0.04
    #: When distilling, how often an epoch goes over the treebank for once over the raw text.
    gold_repeats: int = 2
    workers: int = 0


@dataclass
class OptimSettings:
    rate: float = 6e-3
    encoder_rate: float = 1e-4
    weight_decay: float = 0.05
    dropout: float = 0.3
    #: The share of steps over which the rate rises. It then falls to zero at the last step.
    warmup: float = 0.04
    #: Stop after so many dev scores with no gain.
    patience: int = 8
    #: Train only the layers above the BiLSTMs.
    freeze_encoder: bool = False
    #: Leave so many of a transformer's lowest layers as they are, which saves their backward pass.
    frozen_layers: int = 0


@dataclass
class Recipe:
    network: NetworkSettings = field(default_factory=NetworkSettings)
    data: DataSettings = field(default_factory=DataSettings)
    optim: OptimSettings = field(default_factory=OptimSettings)
    #: Arguments of Lightning's Trainer.
    trainer: dict[str, Any] = field(default_factory=dict)
    seed: int = 1
    #: With --from, keep the old model's tags and rewrites beside the new ones.
    keep_labels: bool = False
    tensorboard: bool = False
    save_minutes: float = 5.0
