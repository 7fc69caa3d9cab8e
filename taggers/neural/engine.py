"""Tag straight from a torch network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import torch
from torch.nn.utils.rnn import pack_sequence

from taggers.errors import TaggersError
from taggers.neural.encoder import Pieces
from taggers.neural.model import CrfModel
from taggers.neural.network import Network, Spellings
from taggers.pipeline.protocol import Model
from taggers.runtime.heads import WEIGHTS
from taggers.runtime.labeller import CrfLabeller
from taggers.runtime.layout import Floats, Ints

#: A transformer reads a passage in parts of about the length it was tuned on, which overlap.
_ENCODED, _OVERLAP = 56, 4


class TorchEngine:
    def __init__(self, network: Network, device: torch.device) -> None:
        self.network = network.to(device).eval()
        self.device = device
        self.state = np.dtype((np.float32, network.from_character.out_features))
        self.summary = np.dtype((np.float32, network.summary.out_features))

    def _tensor(self, array: np.ndarray) -> torch.Tensor:
        return torch.tensor(array, device=self.device)

    @torch.inference_mode()
    def spell(self, rows: Ints, lengths: Ints, states: np.ndarray, summaries: np.ndarray) -> None:
        found = self.network.spell(self._tensor(rows), Spellings.of(lengths).to(self.device))
        states[:], summaries[:] = (tensor.cpu().numpy() for tensor in found)

    @torch.inference_mode()
    def contextualise(self, summaries: np.ndarray, passages: list[Sequence[str]]) -> Floats:
        lengths = [len(passage) for passage in passages]
        inputs = pack_sequence(self._tensor(summaries).split(lengths), enforce_sorted=False)
        encoded = None
        if self.network.encoder:
            encoded = pack_sequence(
                [self._encode(passage) for passage in passages], enforce_sorted=False
            ).data
        # Packing the row numbers too shows where each result belongs.
        rows = pack_sequence(torch.arange(len(summaries)).split(lengths), enforce_sorted=False).data
        return (
            self.network.contextualise(inputs.data, encoded, inputs).cpu()[rows.argsort()].numpy()
        )

    def _encode(self, chunks: Sequence[str]) -> torch.Tensor:
        encoder = self.network.encoder
        assert encoder
        parts = -(-len(chunks) // _ENCODED)
        edges = [len(chunks) * part // parts for part in range(parts + 1)]
        spans = [(max(a - _OVERLAP, 0), a, b, b + _OVERLAP) for a, b in pairwise(edges)]
        windows = [chunks[start:end] for start, _, _, end in spans]
        pieces = Pieces(
            *(tensor.to(self.device) for tensor in vars(encoder.spec.pieces(windows)).values())
        )
        vectors = encoder(pieces).split([len(window) for window in windows])
        return torch.cat(
            [
                part[a - start : b - start]
                for part, (start, a, b, _) in zip(vectors, spans, strict=True)
            ]
        )

    @torch.inference_mode()
    def emit(
        self, states: np.ndarray, source: Ints, context: Floats, chunk: Ints
    ) -> tuple[Floats, Floats]:
        hidden = self._tensor(states[source])
        hidden.add_(self._tensor(context).index_select(0, self._tensor(chunk))).relu_()
        return hidden.cpu().numpy(), self.network.emit(hidden).permute(
            1, 2, 0
        ).contiguous().cpu().numpy()


def choose_device(name: str) -> torch.device:
    try:
        device = torch.device(name)
    except RuntimeError as error:
        raise TaggersError(f"unknown device {name}; use --device cpu or --device cuda") from error
    if device.type not in ("cpu", "cuda"):
        raise TaggersError(f"the device {name} is not supported; use --device cpu or --device cuda")
    if device.type == "cuda" and (device.index or 0) >= torch.cuda.device_count():
        raise TaggersError(
            f"no CUDA device {name} is available; "
            "use --device cpu, or install a CUDA build of torch"
        )
    return device


def torch_model(
    model: CrfModel, device: str = "cpu", threads: int | None = None, int8: bool = False
) -> Model:
    if threads:
        torch.set_num_threads(threads)
    if int8 and device == "cpu" and model.network.encoder:
        model.network.encoder.use_int8()
    state = model.network.state_dict()
    weights = {
        name: state[name].cpu().numpy()
        for name in state
        if name in WEIGHTS or name.startswith("crf.")
    }
    engine = TorchEngine(model.network, choose_device(device))
    labeller = CrfLabeller(engine, model.codec, model.vocabulary, model.features(), weights)
    return Model(labeller, model.conventions, model.calibration, model.settings.scheme)
