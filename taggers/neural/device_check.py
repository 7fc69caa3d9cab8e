"""Check a device against the CPU in each precision, and time it."""

import random
import time
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from itertools import cycle
from typing import NamedTuple

import torch

from taggers.document import Sentence
from taggers.neural.batches import Batch, Batcher, TrainingBatches
from taggers.neural.model import CrfModel
from taggers.neural.module import TaggerModule
from taggers.neural.prepare import Prepared, Start, TrainingData, prepare
from taggers.neural.settings import Recipe
from taggers.pipeline.conventions import Inherited
from taggers.support.files import fingerprint
from taggers.support.settings import updated


class Precision(NamedTuple):
    dtype: torch.dtype
    #: The relative error that rounding explains, in the loss and in the gradient.
    tolerance: float


# cuDNN rounds float32 products to TF32, which has the digits of fp16.
PRECISIONS = {
    "32-true": Precision(torch.float32, 0.02),
    "16-mixed": Precision(torch.float16, 0.05),
    "bf16-mixed": Precision(torch.bfloat16, 0.2),
}


class StepCheck(NamedTuple):
    precision: str
    #: Relative to float32 on the CPU.
    loss_error: float
    gradient_error: float
    words_a_second: float

    @property
    def passed(self) -> bool:
        tolerance = PRECISIONS[self.precision].tolerance
        return self.loss_error <= tolerance and self.gradient_error <= tolerance


def shuffled_text(model: CrfModel, sentences: int) -> str:
    """Sentences of words that the model knows, in no sensible order, so that it needs no data."""
    words = [key.partition(" ")[2] for key in model.conventions.morphology.words]
    words = sorted(filter(str.isalpha, words))
    rng = random.Random(0)
    return " ".join(" ".join(rng.choices(words, k=15)) + "." for _ in range(sentences))


def check_steps(
    model: CrfModel, sentences: Sequence[Sentence], device: torch.device, seconds: float
) -> Iterator[StepCheck]:
    """A step of the GPU recipe in each precision that the device has, timed for `seconds`."""
    changes = {"data.batch_characters": 10_000, "optim.dropout": 0}
    recipe = updated(Recipe(network=model.settings), changes)
    prepared = _prepared(model, sentences, recipe)
    batcher = Batcher(prepared.train, prepared.model, prepared.features)
    source = TrainingBatches(batcher, recipe.data, seed=1, ranks=1)
    batches = [source[epoch, 0] for epoch in range(8)]
    on_cpu = TaggerModule(prepared.model, recipe)
    on_device = deepcopy(on_cpu).to(device)
    loss, gradient = _loss_and_gradient(on_cpu, batches[0], torch.float32)
    for name in _precisions_of(device):
        dtype = PRECISIONS[name].dtype
        found_loss, found_gradient = _loss_and_gradient(on_device, batches[0], dtype)
        yield StepCheck(
            name,
            abs(found_loss / loss - 1),
            float((found_gradient - gradient).norm() / gradient.norm()),
            _words_a_second(deepcopy(on_device), batches, dtype, seconds),
        )


def _prepared(model: CrfModel, sentences: Sequence[Sentence], recipe: Recipe) -> Prepared:
    data = TrainingData(sentences, sentences[:1], fingerprint("device check", repr(sentences)))
    return prepare(data, recipe, Start(model, Inherited(model.conventions, keeps_labels=True)))


def _precisions_of(device: torch.device) -> list[str]:
    if device.type == "cpu":  # where Lightning has no 16-mixed
        return ["32-true", "bf16-mixed"]
    has_bf16 = torch.cuda.is_bf16_supported()
    return [name for name in PRECISIONS if has_bf16 or name != "bf16-mixed"]


def _backward(module: TaggerModule, batch: Batch, dtype: torch.dtype, scale: float) -> torch.Tensor:
    module.zero_grad()
    with torch.autocast(module.device.type, dtype, enabled=dtype != torch.float32):
        loss = module.loss(module.transfer_batch_to_device(batch, module.device, 0))
    (loss * scale).backward()
    return loss.detach()


def _loss_and_gradient(
    module: TaggerModule, batch: Batch, dtype: torch.dtype
) -> tuple[float, torch.Tensor]:
    scale = 1024.0  # or small gradients would vanish in fp16
    loss = _backward(module, batch, dtype, scale)
    gradients = [weight.grad.flatten() for weight in module.parameters() if weight.grad is not None]
    return float(loss), torch.cat(gradients).cpu() / scale


def _words_a_second(
    module: TaggerModule, batches: Iterable[Batch], dtype: torch.dtype, seconds: float
) -> float:
    optimiser = torch.optim.AdamW(module.parameters())
    words = 0
    started = time.perf_counter()
    for batch in cycle(batches):
        _backward(module, batch, dtype, 1.0)
        optimiser.step()
        words += len(batch.bundles)
        if time.perf_counter() - started > seconds:
            break
    if module.device.type == "cuda":
        torch.cuda.synchronize(module.device)
    return words / (time.perf_counter() - started)
