"""The two-level BiLSTM: one over each spelling's characters, one over the chunks around it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import PackedSequence

from taggers.labels.codec import B, Codec, I
from taggers.neural.crf import CRF
from taggers.neural.encoder import Encoder
from taggers.neural.settings import NetworkSettings
from taggers.runtime.layout import Ints, length_groups, ranges, starts_of

_SHUT = -1e4
#: The steps of the character BiLSTM, unless a spelling is longer.
_STEPS = 32


class Spellings(NamedTuple):
    """Spellings laid end to end in the rows of a grid, with a separator between each two."""

    #: (steps, rows): a character's number, or for a separator, the number of characters.
    grid: Tensor
    #: For each character, its place in the flat grid and its spelling.
    places: Tensor
    owners: Tensor
    #: For each spelling, its last forward and last backward state, among all the half states.
    finals: Tensor
    #: (spellings, 1).
    lengths: Tensor

    @classmethod
    def of(cls, lengths: Ints) -> "Spellings":
        """`lengths` are sorted upwards."""
        steps = max(_STEPS, int(lengths[-1]))
        rows = []
        first_steps = []
        row_count = 0
        for length, count in length_groups(lengths):
            row, place = np.divmod(np.arange(count), (steps + 1) // (length + 1))
            rows.append(row_count + row)
            first_steps.append(place * (length + 1))
            row_count += int(row[-1]) + 1
        step = ranges(np.concatenate(first_steps), lengths)
        places = step * row_count + np.repeat(np.concatenate(rows), lengths)
        grid = np.full((step.max() + 1) * row_count, len(places))
        grid[places] = np.arange(len(places))
        starts = starts_of(lengths)
        finals = np.stack([2 * (starts + lengths - 1), 2 * starts + 1], 1).ravel()
        owners = np.repeat(np.arange(len(lengths)), lengths)
        arrays = grid.reshape(-1, row_count), places, owners, finals, lengths[:, None]
        return cls(*map(torch.from_numpy, arrays))

    def to(self, device: torch.device) -> "Spellings":
        return Spellings(*(tensor.to(device) for tensor in self))


class Network(nn.Module):
    def __init__(
        self, settings: NetworkSettings, features: int, codec: Codec, encoder: Encoder | None = None
    ) -> None:
        super().__init__()
        self.scheme = settings.scheme
        self.encoder = encoder
        tags = len(codec.tags)
        hidden = settings.hidden
        context = settings.context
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

    def spell(self, rows: Tensor, spellings: Spellings) -> tuple[Tensor, Tensor]:
        """What depends on a spelling alone. Every LSTM's input lies within ±1, which lets an
        exported model use one fixed int8 scale.

        Args:
            rows: (characters, columns) of the embedding.

        Returns:
            States as (characters, hidden), and summaries as (spellings, context).
        """
        embedded = self.dropout(self.embedding(rows).tanh())
        outputs = _read_apart(self.characters, embedded, spellings.grid)
        states = outputs.flatten(0, 1).index_select(0, spellings.places)
        finals = states.view(-1, self.characters.hidden_size).index_select(0, spellings.finals)
        totals = embedded.new_zeros(len(spellings.lengths), embedded.shape[1])
        means = totals.index_add(0, spellings.owners, embedded) / spellings.lengths
        summary = self.summary(torch.cat([finals.view(len(means), -1), means], 1)).tanh()
        return self.from_character(self.dropout(states)), summary

    def contextualise(
        self, summaries: Tensor, encoded: Tensor | None, packing: PackedSequence | None = None
    ) -> Tensor:
        """From (chunks, windows, context) to (chunks, windows, hidden), or from and to the rows of
        a packed sequence.
        """
        extra = [] if encoded is None else [encoded]
        states = torch.cat([summaries, *extra], -1) if extra else summaries
        for layer in self.context:
            with lstm_precision(states.device) as dtype:
                states = self.dropout(states).to(dtype)
                states = (
                    layer(packing._replace(data=states))[0].data if packing else layer(states)[0]
                )
        return self.from_context(self.dropout(torch.cat([states, *extra], -1) if extra else states))

    def emit(self, hidden: Tensor) -> Tensor:
        """From (characters, hidden) to (characters, 4, tags)."""
        scores: Tensor = self.emissions(hidden).unflatten(1, (-1, len(self.crf.start)))
        # IOB is IOBES with E scored as I, and S as B.
        return scores if self.scheme == "iobes" else scores[:, [B, I, I, B]]


@contextmanager
def lstm_precision(device: torch.device) -> Iterator[torch.dtype]:
    """Sets up an LSTM's call, and gives the type for its input.

    CUDA's autocast runs cuDNN's LSTM in fp16 even when asked for bf16, where nothing scales the
    loss, so there it is turned off. On a CPU, torch picks the kernel by the input's type and only
    then casts it, so a float32 input can end in a bf16 kernel that the processor lacks.
    """
    if device.type == "cuda":
        with torch.autocast("cuda", enabled=False):
            yield torch.float32
    else:
        is_mixed = device.type == "cpu" and torch.is_autocast_enabled("cpu")
        yield torch.get_autocast_dtype("cpu") if is_mixed else torch.float32


def _read_apart(lstm: nn.LSTM, inputs: Tensor, grid: Tensor) -> Tensor:
    """Run a BiLSTM over many short sequences in one call, as (steps, rows, 2 * size).

    A separator sets one extra input, which shuts the input and forget gates and so clears the
    state. torch's own packed call would do too, but on a CPU it leaves the fused kernel.
    """
    flagged = nn.functional.pad(inputs, (0, 1, 0, 1))
    flagged[-1, -1] = 1
    shut = next(lstm.parameters()).new_zeros(4 * lstm.hidden_size, 1)
    shut[: 2 * lstm.hidden_size] = _SHUT
    weights = [
        torch.cat([weight, shut], 1) if name.startswith("weight_ih") else weight
        for name, weight in lstm.named_parameters()
    ]
    with lstm_precision(inputs.device) as dtype, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "RNN module weights")  # these few are copied for cuDNN
        steps = nn.functional.embedding(grid, flagged).to(dtype)
        start = steps.new_zeros(2, grid.shape[1], lstm.hidden_size)
        if dtype != torch.float32:
            weights = [weight.to(dtype) for weight in weights]
        return torch.lstm(steps, (start, start), weights, True, 1, 0.0, lstm.training, True, False)[
            0
        ]


class ByteDropout(nn.Module):
    """Dropout from eight random bytes a draw. On a CPU, torch's own takes a tenth of each step."""

    p = 0.0

    def forward(self, inputs: Tensor) -> Tensor:
        cut = min(round(256 * self.p), 255)
        if not self.training or not cut:
            return inputs
        *others, width = inputs.shape
        draws = inputs.new_empty((*others, -(-width // 8)), dtype=torch.int64)
        kept = draws.random_(-(2**63), None).view(torch.uint8) >= cut
        return (inputs * (kept[..., :width] if width % 8 else kept)).mul_(256 / (256 - cut))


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
