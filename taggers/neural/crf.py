"""The constrained CRF's likelihood. `taggers.runtime.chain` decodes, and explains the form."""

import torch
from torch import Tensor, nn

from taggers.labels.codec import B, E, I, S
from taggers.runtime.chain import FORBIDDEN, Chain


class CRF(nn.Module):
    """Emissions have the shape (packed characters, 4, tags), and `sizes` is their Packing's."""

    def __init__(self, tags: int) -> None:
        super().__init__()
        self.start = nn.Parameter(torch.zeros(tags))
        self.transitions = nn.Parameter(torch.zeros(tags, tags))
        self.end = nn.Parameter(torch.zeros(tags))

    def log_partition(self, emissions: Tensor, sizes: list[int]) -> Tensor:
        """For each chunk, longest first, the log of the sum over its legal paths."""
        moves = self.transitions.exp()
        entry = self.start.expand(sizes[0], -1)
        inside = torch.full_like(entry, float(FORBIDDEN))
        finished = []
        for step, going in zip(emissions.split(sizes), [*sizes[1:], 0], strict=True):
            scores = step.unbind(1)
            closed = torch.logaddexp(entry + scores[S], inside + scores[E])
            inside = torch.logaddexp(entry + scores[B], inside + scores[I])[:going]
            closed, done = closed.split([going, len(closed) - going])
            finished.append(done)
            peak = closed.detach().amax(1, keepdim=True)
            entry = ((closed - peak).exp() @ moves).log() + peak
        return (torch.cat(finished[::-1]) + self.end).logsumexp(1)

    def score(self, emissions: Tensor, sizes: list[int], labels: Tensor) -> Tensor:
        """For each chunk, longest first, the score of its labels."""
        tags = len(self.start)
        emitted = emissions.flatten(1).gather(1, labels[:, None])[:, 0].split(sizes)
        steps = labels.split(sizes)
        total, finished = self.start[steps[0] % tags], []
        for at, going in enumerate([*sizes[1:], 0]):
            total, tag = total + emitted[at], steps[at] % tags
            finished.append(total[going:] + self.end[tag[going:]])
            if going:
                move = self.transitions[tag[:going], steps[at + 1] % tags]
                total = total[:going] + move * (steps[at][:going] >= E * tags)
        return torch.cat(finished[::-1])

    def log_probability(
        self, emissions: Tensor, sizes: list[int], labels: Tensor, allowed: Tensor | None = None
    ) -> Tensor:
        """For each chunk, that of its labels, or of all the paths through the `allowed` ones.

        `allowed` has the emissions' shape.
        """
        # Sums of exponentials need float32, whatever precision the network runs in.
        with torch.autocast("cuda" if emissions.is_cuda else "cpu", enabled=False):
            emissions = emissions.float()
            if allowed is None:
                right = self.score(emissions, sizes, labels)
            else:
                right = self.log_partition(emissions.where(allowed, float(FORBIDDEN)), sizes)
            return right - self.log_partition(emissions, sizes)

    def chain(self) -> Chain:
        return Chain(
            *(p.detach().float().cpu().numpy() for p in (self.start, self.transitions, self.end))
        )
