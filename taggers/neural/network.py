"""The two-level BiLSTM: one over each spelling's characters, one over the chunks around it."""

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import PackedSequence

from taggers.labels.codec import B, Codec, I
from taggers.neural.crf import CRF
from taggers.neural.encoder import Encoder
from taggers.neural.settings import NetworkSettings


class Network(nn.Module):
    def __init__(
        self, settings: NetworkSettings, features: int, codec: Codec, encoder: Encoder | None = None
    ) -> None:
        super().__init__()
        self.scheme, self.encoder = settings.scheme, encoder
        tags, hidden, context = len(codec.tags), settings.hidden, settings.context
        self.dropout = ByteDropout()
        self.embedding = nn.EmbeddingBag(features, settings.embedding, mode="sum", padding_idx=0)
        nn.init.normal_(self.embedding.weight[1:], std=0.05)
        self.characters = nn.LSTM(settings.embedding, settings.characters, bidirectional=True)
        self.summary = nn.Linear(2 * settings.characters + settings.embedding, context)
        widths = [context + (encoder.width if encoder else 0)] + [2 * context] * (
            settings.context_layers - 1
        )
        self.context = nn.ModuleList(
            nn.LSTM(width, context, bidirectional=True) for width in widths
        )
        self.from_character = nn.Linear(2 * settings.characters, hidden)
        self.from_context = nn.Linear(
            2 * context + (encoder.width if encoder else 0), hidden, bias=False
        )
        self.emissions = nn.Linear(hidden, (4 if self.scheme == "iobes" else 2) * tags)
        self.crf = CRF(tags)
        # These three read the states after the labels are chosen.
        self.rewrite = LabelledHead(hidden, 4 * tags, len(codec.rewrites))
        self.boundary = LabelledHead(hidden, 4 * tags, 3)
        self.bundle = nn.Linear(2 * hidden, len(codec.bundles))

    def spell(self, rows: Tensor, groups: list[tuple[int, int]]) -> tuple[Tensor, Tensor]:
        """What depends on a spelling alone: a state for each character, and one for the whole.

        Spellings of one length run together, so that there is no padding. Every LSTM's input
        lies within ±1, which lets an exported model use one fixed int8 scale.
        """
        embedded = self.dropout(self.embedding(rows).tanh())
        states, summaries = [], []
        parts = embedded.split([length * count for length, count in groups])
        for part, (length, count) in zip(parts, groups, strict=True):
            inputs = part.view(count, length, -1)
            output, (final, _) = self.characters(_autocast(inputs).transpose(0, 1))
            states.append(output.transpose(0, 1).flatten(0, 1))
            summaries.append(torch.cat([*final, inputs.mean(1)], 1))
        summary = self.summary(torch.cat(summaries)).tanh()
        return self.from_character(self.dropout(torch.cat(states))), summary

    def contextualise(
        self, summaries: Tensor, encoded: Tensor | None, packing: PackedSequence | None = None
    ) -> Tensor:
        """From (chunks, windows, width) to the same, or from the rows of a packed sequence."""
        extra = [] if encoded is None else [encoded]
        states = torch.cat([summaries, *extra], -1)
        for layer in self.context:
            states = _autocast(self.dropout(states))
            states = layer(packing._replace(data=states))[0].data if packing else layer(states)[0]
        return self.from_context(self.dropout(torch.cat([states, *extra], -1)))

    def emit(self, hidden: Tensor) -> Tensor:
        scores: Tensor = self.emissions(hidden).unflatten(1, (-1, len(self.crf.start)))
        # IOB is IOBES with E scored as I, and S as B.
        return scores if self.scheme == "iobes" else scores[:, [B, I, I, B]]


def _autocast(inputs: Tensor) -> Tensor:
    """An LSTM's input in the type that it will run in.

    On a CPU, torch picks the kernel by the input's type and only then narrows it, so a float32
    input can end in a bf16 kernel that the processor lacks.
    """
    if inputs.device.type == "cpu" and torch.is_autocast_enabled("cpu"):
        return inputs.to(torch.get_autocast_dtype("cpu"))
    return inputs


class ByteDropout(nn.Module):
    """Dropout from eight random bytes a draw. On a CPU, torch's own takes a tenth of each step."""

    p = 0.0

    def forward(self, inputs: Tensor) -> Tensor:
        cut = min(round(256 * self.p), 255)
        if not self.training or not cut:
            return inputs
        draws = inputs.new_empty(inputs.numel() // 8 + 1, dtype=torch.int64).random_(-(2**63), None)
        kept = draws.view(torch.uint8)[: inputs.numel()].view(inputs.shape) >= cut
        return inputs * (kept.to(inputs.dtype) * (256 / (256 - cut)))


class LabelledHead(nn.Module):
    """A choice made from a character's state and its label."""

    def __init__(self, hidden: int, labels: int, choices: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.zeros(choices, hidden))
        self.bias = nn.Parameter(torch.zeros(labels, choices))

    def forward(self, hidden: Tensor, labels: Tensor) -> Tensor:
        return nn.functional.linear(hidden, self.weight) + nn.functional.embedding(
            labels, self.bias
        )
