"""Start a network from an older one, keeping every weight that still means the same."""

from collections.abc import Hashable, Sequence

import torch

from taggers.labels.codec import Codec
from taggers.neural.model import CrfModel

Names = Sequence[Hashable]

_UNLIKELY = -1.0


def transfer(old: CrfModel, new: CrfModel, is_same_convention: bool) -> None:
    before, after = _axes(old), _axes(new)
    source = old.network.state_dict()
    for name, weight in new.network.state_dict().items():
        if name not in before:
            weight.copy_(source[name])
            continue
        pairs = [_shared(a, b) for a, b in zip(before[name], after[name], strict=True)]
        origin, target = (torch.meshgrid(*side, indexing="ij") for side in zip(*pairs, strict=True))
        if name == "embedding.weight":
            weight.zero_()  # a new n-gram starts as it was read until now: as nothing
        elif is_same_convention:  # and a new label as one that was never given
            weight.fill_(_UNLIKELY if name in ("emissions.bias", "bundle.bias") else 0)
        weight[target] = source[name][origin]


def _axes(model: CrfModel) -> dict[str, list[Names]]:
    """For each weight that depends on the treebank, what its leading axes count."""
    codec: Codec = model.codec
    labels = [(position, tags) for position in range(4) for tags in codec.tags]
    emitted = labels[: model.network.emissions.out_features]
    return {
        "embedding.weight": [model.vocabulary.keys.tolist()],
        "emissions.weight": [emitted],
        "emissions.bias": [emitted],
        "crf.start": [codec.tags],
        "crf.end": [codec.tags],
        "crf.transitions": [codec.tags, codec.tags],
        "rewrite.weight": [codec.rewrites],
        "rewrite.bias": [labels, codec.rewrites],
        "boundary.bias": [labels],
        "bundle.weight": [codec.bundles],
        "bundle.bias": [codec.bundles],
    }


def _shared(old: Names, new: Names) -> tuple[torch.Tensor, ...]:
    place = {name: at for at, name in enumerate(old)}
    pairs = [(place[name], at) for at, name in enumerate(new) if name in place]
    return torch.tensor(pairs, dtype=torch.long).view(-1, 2).unbind(1)
