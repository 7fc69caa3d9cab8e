"""The Lightning module: the loss, the dev score and the optimiser."""

from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
import torchmetrics
from torch import Tensor
from torch.nn.functional import cross_entropy

from taggers.labels.codec import E
from taggers.neural.batches import Batch
from taggers.neural.model import CrfModel
from taggers.neural.settings import Recipe
from taggers.runtime.layout import Ints, Packing

_ILLEGAL = -1e4


class SegmentF1(torchmetrics.Metric):
    """F1 in percent over segments, which are right if their span and their tags are."""

    full_state_update = False
    counts: Tensor

    def __init__(self, tags: int) -> None:
        super().__init__()
        self.first_closing_label = E * tags
        self.add_state("counts", torch.zeros(3, dtype=torch.long), dist_reduce_fx="sum")

    def update(self, predicted: Ints, gold: Ints, scored: np.ndarray) -> None:
        """The arrays are in reading order, and `scored` marks characters with a gold label."""
        ends = np.flatnonzero(gold >= self.first_closing_label)
        whole = np.logical_and.reduceat((predicted == gold) & scored, np.append(0, ends[:-1] + 1))
        found = (predicted >= self.first_closing_label) & scored
        self.counts += self.counts.new_tensor([whole.sum(), found.sum(), scored[ends].sum()])

    def compute(self) -> Tensor:
        return 200 * self.counts[0] / self.counts[1:].sum().clamp(min=1)


class TaggerModule(pl.LightningModule):
    owner: Tensor

    def __init__(self, model: CrfModel, recipe: Recipe) -> None:
        super().__init__()
        self.crf_model = model
        self.network = model.network
        self.recipe = recipe
        self.network.dropout.p = recipe.optim.dropout
        anchored = self.network.named_parameters() if recipe.optim.anchor else ()
        self._anchors = {name: weight.detach().clone() for name, weight in anchored}
        self.dev_f1 = SegmentF1(len(model.codec.tags))
        ranges = torch.tensor([model.codec.bundle_ranges[tag] for tag, _, _ in model.codec.bundles])
        self.register_buffer("owner", ranges[:, 0].clone(), persistent=False)
        if self.network.encoder:
            self.network.encoder.freeze(recipe.optim.frozen_layers)
        if recipe.optim.freeze_encoder:
            network = self.network
            for part in (
                network.embedding,
                network.characters,
                network.summary,
                network.context,
                network.encoder,
            ):
                if part is not None:
                    part.requires_grad_(False)

    def forward(self, batch: Batch) -> Tensor:
        """(packed characters, hidden)."""
        network = self.network
        characters, summaries = network.spell(batch.rows, batch.spellings)
        encoded = None
        if network.encoder:
            encoded = (
                network.encoder(batch.pieces).unflatten(0, batch.spelling.shape).transpose(0, 1)
            )
        summaries = torch.nn.functional.embedding(batch.spelling.T, summaries)
        context = network.contextualise(summaries, encoded).transpose(0, 1).flatten(0, 1)
        return (
            characters.index_select(0, batch.source) + context.index_select(0, batch.chunk)
        ).relu()

    def loss(self, batch: Batch) -> Tensor:
        network = self.network
        hidden = self(batch)
        allowed = batch.allowed_labels if len(batch.allowed_labels) else None
        likelihood = network.crf.log_probability(
            network.emit(hidden), batch.sizes, batch.labels, allowed
        )
        words = torch.cat(
            [hidden.index_select(0, batch.firsts), hidden.index_select(0, batch.lasts)], 1
        )
        illegal = self.owner.index_select(0, batch.bundles.clamp(min=0))[:, None] != self.owner
        bundles = network.bundle(words).masked_fill(illegal, _ILLEGAL)
        loss = (
            _summed_loss(network.rewrite(hidden, batch.labels), batch.rewrites)
            + _summed_loss(network.boundary(hidden, batch.labels), batch.boundaries)
            + _summed_loss(bundles, batch.bundles)
            - (likelihood * batch.weights).sum()
        )
        if len(batch.allowed_bundles):
            # P(any allowed bundle) = P(one of them) / P(that one, given that it is allowed).
            loss = loss - _summed_loss(
                bundles.where(batch.allowed_bundles, _ILLEGAL), batch.bundles
            )
        return loss / len(batch.weights)

    def training_step(self, batch: Batch, number: int) -> Tensor:
        # Dropout then depends on the step alone, so a resumed run repeats an unbroken one.
        place = [self.recipe.seed, self.current_epoch, number, self.global_rank]
        torch.manual_seed(int(np.random.SeedSequence(place).generate_state(1)[0]))
        loss = self.loss(batch)
        self.log("loss", loss, prog_bar=True, batch_size=1)
        return loss

    def validation_step(self, batch: Batch, number: int) -> None:
        emissions = self.network.emit(self(batch)).float().permute(1, 2, 0).cpu().numpy()
        packing = Packing.of(np.bincount(batch.chunk.cpu().numpy()))
        predicted = self.network.crf.chain().viterbi(emissions, packing)
        order = packing.inverse()
        scored = np.empty(len(packing.order), bool)
        scored[packing.order] = batch.weights.cpu().numpy() > 0
        if len(batch.allowed_labels):
            is_open = batch.allowed_labels.sum((1, 2)) > 1
            scored[batch.chunk[is_open].cpu().numpy()] = False
        self.dev_f1.update(
            predicted[order], batch.labels.cpu().numpy()[order], scored[packing.chunk][order]
        )
        self.log("dev_f1", self.dev_f1, prog_bar=True, batch_size=1)

    def transfer_batch_to_device(
        self, batch: Batch, device: torch.device, dataloader_idx: int
    ) -> Batch:
        return batch.map(lambda tensor: tensor.to(device, non_blocking=True))

    def configure_optimizers(self) -> Any:
        optim = self.recipe.optim
        trained = {
            name: weight for name, weight in self.network.named_parameters() if weight.requires_grad
        }
        pretrained = [
            trained.pop(name) for name in list(trained) if name.startswith("encoder.model.")
        ]
        projection = [trained.pop(name) for name in list(trained) if name.startswith("encoder.")]
        groups: list[dict[str, Any]] = [
            {"params": list(trained.values()), "lr": optim.lr},
            {"params": pretrained, "lr": optim.encoder_lr},
            {"params": projection, "lr": optim.lr / 10},
        ]
        # Lightning cannot clip gradients for a fused optimiser under fp16's loss scaling.
        optimiser = torch.optim.AdamW(
            [group for group in groups if group["params"]],
            optim.lr,
            (0.9, 0.98),
            weight_decay=optim.weight_decay,
            fused=self.device.type == "cpu" and self.trainer.precision == "32-true",
        )
        optimiser.register_load_state_dict_pre_hook(_keep_new_settings)
        steps = max(self.trainer.estimated_stepping_batches, 1)
        warmup = max(optim.warmup * steps, 1)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser,
            lambda step: min((step + 1) / warmup, max(steps - step, 0) / max(steps - warmup, 1), 1),
        )
        return {"optimizer": optimiser, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}

    def optimizer_step(self, epoch: int, number: int, optimizer: Any, *closure: Any) -> None:
        super().optimizer_step(epoch, number, optimizer, *closure)
        if self._anchors:
            pull = min(self.recipe.optim.anchor * optimizer.param_groups[0]["lr"], 1)
            with torch.no_grad():
                for name, weight in self.network.named_parameters():
                    self._anchors[name] = self._anchors[name].to(weight.device)
                    weight.lerp_(self._anchors[name], pull)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint.update(self.crf_model.checkpoint())

    def on_train_start(self) -> None:
        """A resumed run may have another learning rate, or more steps, than its saved schedule."""
        (config,) = self.trainer.lr_scheduler_configs
        schedule: Any = config.scheduler
        groups = schedule.optimizer.param_groups
        schedule.base_lrs = [group["initial_lr"] for group in groups]
        for group, factor in zip(groups, schedule.lr_lambdas, strict=True):
            group["lr"] = group["initial_lr"] * factor(schedule.last_epoch)


def _summed_loss(scores: Tensor, gold: Tensor) -> Tensor:
    """Under autocast, torch does this in float32."""
    return cross_entropy(scores, gold, ignore_index=-1, reduction="sum")


def _keep_new_settings(optimiser: torch.optim.Optimizer, saved: dict[str, Any]) -> None:
    for old, new in zip(saved["param_groups"], optimiser.param_groups, strict=True):
        old.update(initial_lr=new["initial_lr"], fused=new["fused"])
