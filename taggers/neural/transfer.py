"""Start a network from an older one, keeping every weight that still means the same."""

from collections.abc import Hashable, Sequence

import torch

from taggers.labels.codec import Codec
from taggers.neural.model import CrfModel

Names = Sequence[Hashable]
Weights = dict[str, torch.Tensor]

#: How far a new label's score starts below that of the old ones that it is made from.
_HANDICAP = 2.0


def transfer(old: CrfModel, new: CrfModel, is_same_convention: bool) -> None:
    before, after = _axes(old), _axes(new)
    source = old.network.state_dict()
    weights = new.network.state_dict()
    # Only differences between scores are learnt, so no constant is sure to be a low score.
    _start_bundles(old.codec, new.codec, source, weights)
    if is_same_convention:
        _start_labels(source, weights)
    weights["embedding.weight"].zero_()  # a new n-gram starts as it was read until now: as nothing
    for name, weight in weights.items():
        if name not in before:
            weight.copy_(source[name])
            continue
        pairs = [_shared(a, b) for a, b in zip(before[name], after[name], strict=True)]
        origin, target = (torch.meshgrid(*side, indexing="ij") for side in zip(*pairs, strict=True))
        weight[target] = source[name][origin]


def _start_labels(source: Weights, weights: Weights) -> None:
    """Each tag and rewrite starts below the mean of the old ones, and so is never the best."""
    weights["emissions.weight"][:] = source["emissions.weight"].mean(0)
    weights["emissions.bias"][:] = source["emissions.bias"].mean() - _HANDICAP
    weights["rewrite.weight"][:] = source["rewrite.weight"].mean(0)
    weights["rewrite.bias"][:] = source["rewrite.bias"].mean() - _HANDICAP


def _start_bundles(old: Codec, new: Codec, source: Weights, weights: Weights) -> None:
    """Each bundle starts below the old one of its tag that shares most of its features."""
    old_values = list(map(_values, old.bundles))
    for number, bundle in enumerate(new.bundles):
        values = _values(bundle)
        rivals = range(*old.bundle_ranges.get(bundle[0], (0, 0)))
        nearest = min(rivals, key=lambda rival: len(values ^ old_values[rival]), default=None)
        if nearest is not None:
            weights["bundle.weight"][number] = source["bundle.weight"][nearest]
            weights["bundle.bias"][number] = source["bundle.bias"][nearest] - _HANDICAP


def _values(bundle: tuple[str, str | None, str | None]) -> set[str | None]:
    _, xpos, feats = bundle
    return {xpos, *(feats.split("|") if feats else ())}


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
