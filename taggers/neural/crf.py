"""The constrained CRF's likelihood. `taggers.runtime.chain` decodes, and explains the form."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from taggers.labels.codec import B, E, I, S
from taggers.runtime.chain import FORBIDDEN, Chain
from taggers.runtime.layout import ranges, starts_of

#: No label is taken to score more than this below its character's best. With so many steps
#: between rescalings, float64 then cannot underflow.
_FLOOR, _RESCALE_STEPS = -80.0, 4


class _Places(NamedTuple):
    """Where each packed character stands."""

    #: For each character: its chunk; and for each but the chunks' first, the one before it.
    chunk: Tensor
    previous: Tensor
    #: For each chunk, its last character.
    last: Tensor

    @classmethod
    def of(cls, sizes: list[int], device: torch.device) -> "_Places":
        counts = np.array(sizes)
        starts = starts_of(counts)
        chunk = ranges(np.zeros_like(counts), counts)
        last = starts[np.bincount(chunk) - 1] + np.arange(sizes[0])
        indices = np.concatenate([chunk, ranges(starts[:-1], counts[1:]), last])
        parts = [len(chunk), len(chunk) - sizes[0], sizes[0]]
        return cls(*torch.from_numpy(indices).to(device, non_blocking=True).split(parts))


class CRF(nn.Module):
    """Emissions have the shape (packed characters, 4, tags), and `sizes` is their Packing's."""

    def __init__(self, tags: int) -> None:
        super().__init__()
        self.start = nn.Parameter(torch.zeros(tags))
        self.transitions = nn.Parameter(torch.zeros(tags, tags))
        self.end = nn.Parameter(torch.zeros(tags))

    def log_partition(self, emissions: Tensor, sizes: list[int]) -> Tensor:
        """(chunks), longest first: the log of the sum over each one's legal paths."""
        apply: Callable[..., Tensor] = _LogPartition.apply
        return apply(emissions, self.start, self.transitions, self.end, sizes)

    def score(self, emissions: Tensor, sizes: list[int], labels: Tensor) -> Tensor:
        """(chunks), longest first: the score of each one's labels."""
        tag_count = len(self.start)
        chunk, previous, last = _Places.of(sizes, emissions.device)
        tags = labels % tag_count
        before = labels[previous]
        pairs = before % tag_count * tag_count + tags[sizes[0] :]
        transitions = self.transitions.flatten().index_select(0, pairs) * (before >= E * tag_count)
        entering = torch.cat([self.start.index_select(0, tags[: sizes[0]]), transitions])
        emitted = emissions.flatten(1).gather(1, labels[:, None]).flatten()
        return self.end.index_select(0, tags[last]).index_add(0, chunk, entering + emitted)

    def log_probability(
        self, emissions: Tensor, sizes: list[int], labels: Tensor, allowed: Tensor | None = None
    ) -> Tensor:
        """(chunks): that of each one's labels, or of all the paths through the `allowed` ones.

        `allowed` has the emissions' shape.
        """
        # Sums of exponentials need full precision, whatever the network runs in.
        with torch.autocast("cuda" if emissions.is_cuda else "cpu", enabled=False):
            emissions = emissions.float()
            if allowed is None:
                return self.score(emissions, sizes, labels) - self.log_partition(emissions, sizes)
            # Each chunk and its masked twin lie side by side, so that one pass does both.
            both = torch.stack([emissions.where(allowed, float(FORBIDDEN)), emissions], 1)
            sums = self.log_partition(both.flatten(0, 1), [2 * size for size in sizes])
            right, every = sums.view(-1, 2).unbind(1)
            return right - every

    def chain(self) -> Chain:
        weights = (self.start, self.transitions, self.end)
        return Chain(*(weight.detach().float().cpu().numpy() for weight in weights))


class _LogPartition(torch.autograd.Function):
    """Forward-backward on probabilities, in three operations a step each way.

    The gradient is the marginals, so no graph of the steps is needed. A state is a pair of rows:
    the mass inside an open segment, and the mass at a boundary between segments.
    """

    @staticmethod
    def forward(
        ctx: Any,
        emissions: Tensor,
        start: Tensor,
        transitions: Tensor,
        end: Tensor,
        sizes: list[int],
    ) -> Tensor:
        places = _Places.of(sizes, emissions.device)
        peaks = emissions.amax((1, 2), keepdim=True)
        weights = (
            (emissions - peaks).clamp_(min=_FLOOR).exp_().mul_(emissions.gt(float(FORBIDDEN) / 2))
        )
        # (characters, from entry or inside, to open or closed, tags)
        weights = weights[:, [B, S, I, E]].double().unflatten(1, (2, 2))
        transition_weights = transitions.double().exp()
        closing = end.double().exp()

        entries = weights.new_empty(len(weights), len(start))
        alpha = weights.new_empty(len(weights), 2, len(start))
        scales = weights.new_ones(len(weights), 1, 1)
        entries[: sizes[0]] = start.exp()
        from_entry, from_inside = (part.split(sizes) for part in weights.unbind(1))
        opened, closed = _going_on(alpha[:, :1], sizes), _going_on(alpha[:, 1], sizes)
        steps = zip(
            alpha.split(sizes),
            entries.split(sizes),
            entries[:, None].split(sizes),
            scales.split(sizes),
            strict=True,
        )
        for at, (state, entry, entry_rows, scale) in enumerate(steps):
            if at:
                torch.mm(closed[at - 1], transition_weights, out=entry)
            torch.mul(entry_rows, from_entry[at], out=state)
            if at:
                state.addcmul_(opened[at - 1], from_inside[at])
            if at % _RESCALE_STEPS == _RESCALE_STEPS - 1:
                state.div_(torch.sum(state, (1, 2), keepdim=True, out=scale))

        totals = alpha[:, 1].index_select(0, places.last) @ closing
        ctx.sizes = sizes
        ctx.save_for_backward(
            weights.div_(scales[:, None]),
            alpha,
            entries,
            transition_weights,
            closing,
            totals,
            *places,
        )
        shifts = (scales.log() + peaks).flatten()
        return totals.log().index_add_(0, places.chunk, shifts).to(emissions.dtype)

    @staticmethod
    def backward(ctx: Any, outer: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor, None]:
        weights, alpha, entries, transition_weights, closing, totals, _, previous, last = (
            ctx.saved_tensors
        )
        sizes = ctx.sizes
        # Starting from the outer gradient scales every marginal by it.
        at_end = (outer / totals)[:, None] * closing
        beta = torch.zeros_like(alpha)
        beta[:, 1].index_copy_(0, last, at_end)
        # What follows a character's entry, and its inside.
        onward = torch.empty_like(alpha)
        to_open, to_closed = (part.split(sizes) for part in weights.unbind(2))
        beta_open, beta_closed = (part.split(sizes) for part in beta.split(1, 1))
        earlier = _going_on(beta.flatten(1), sizes)
        following = onward.flatten(1).split(sizes)
        # From (entry, inside) at one character to (open, closed) at the one before.
        step_back = torch.block_diag(
            transition_weights.T, torch.diag(torch.ones_like(closing))
        ).roll(len(transition_weights), 1)
        for at, state in reversed(list(enumerate(onward.split(sizes)))):
            torch.mul(beta_open[at], to_open[at], out=state).addcmul_(
                beta_closed[at], to_closed[at]
            )
            if at:
                torch.mm(following[at], step_back, out=earlier[at - 1])

        before = alpha.index_select(0, previous)
        inside = nn.functional.pad(before[:, 0], (0, 0, sizes[0], 0))
        marginals = (weights * beta[:, None]).mul_(torch.stack([entries, inside], 1)[:, :, None])
        # Autograd casts each gradient to its input's type.
        return (
            marginals.flatten(1, 2)[:, [0, 2, 3, 1]],
            (entries * onward[:, 0])[: sizes[0]].sum(0),
            before[:, 1].T @ onward[sizes[0] :, 0] * transition_weights,
            (alpha[:, 1].index_select(0, last) * at_end).sum(0),
            None,
        )


def _going_on(packed: Tensor, sizes: list[int]) -> tuple[Tensor, ...]:
    """For each step, the rows of the chunks that have another character."""
    following = [*sizes[1:], 0]
    parts = [n for size, going in zip(sizes, following, strict=True) for n in (going, size - going)]
    return packed.split(parts)[::2]
