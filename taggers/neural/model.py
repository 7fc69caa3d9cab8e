"""A CRF model: its network with all that surrounds it, and its place in a checkpoint."""

import zipfile
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import torch

from taggers.labels.codec import Codec
from taggers.neural.encoder import Encoder, EncoderSpec
from taggers.neural.network import Network
from taggers.neural.settings import NetworkSettings
from taggers.pipeline.calibration import Calibration
from taggers.pipeline.conventions import Conventions
from taggers.pipeline.saved import (
    FORMAT_VERSION,
    check_version,
    damaged,
    pack,
    refusing_damage,
    unpack,
)
from taggers.runtime.features import Features, Vocabulary
from taggers.runtime.shapes import check_keys
from taggers.support.files import StrPath


@dataclass
class CrfModel:
    settings: NetworkSettings
    conventions: Conventions
    codec: Codec
    vocabulary: Vocabulary
    network: Network
    calibration: Calibration = field(default_factory=Calibration)

    def features(self) -> Features:
        return Features(self.settings.analysers, self.conventions.morphology.dictionary)

    def description(self) -> dict[str, Any]:
        """Everything but the network's arrays, ready for `pack`."""
        return {
            "format_version": FORMAT_VERSION,
            "kind": "crf",
            "network": asdict(self.settings),
            "conventions": self.conventions.to_json(),
            "codec": self.codec.to_json(),
            "calibration": asdict(self.calibration),
        }

    @classmethod
    def described(
        cls,
        description: dict[str, Any],
        keys: np.ndarray,
        weights: dict[str, torch.Tensor],
        encoder: Encoder | None = None,
    ) -> "CrfModel":
        settings = NetworkSettings(**description["network"])
        codec = Codec.from_json(description["codec"])
        network = Network(settings, len(keys), codec, encoder)
        network.load_state_dict(weights)
        conventions = Conventions.from_json(description["conventions"])
        calibration = Calibration(**description["calibration"])
        return cls(
            settings, conventions, codec, Vocabulary(keys.astype(np.uint32)), network, calibration
        )

    def checkpoint(self) -> dict[str, Any]:
        """Only tensors and plain values. The weights are named as Lightning names them."""
        encoder = self.network.encoder
        text, arrays = pack(self.description())
        return {
            "format_version": FORMAT_VERSION,
            "description": text,
            "arrays": [torch.tensor(array) for array in arrays],
            "keys": torch.from_numpy(self.vocabulary.keys.astype(np.int64)),
            "encoder": asdict(encoder.spec) if encoder else None,
            "state_dict": {
                f"network.{name}": value.cpu() for name, value in self.network.state_dict().items()
            },
        }

    @classmethod
    def load(cls, path: StrPath) -> "CrfModel":
        checkpoint = read_checkpoint(path)
        with refusing_damage(path):
            encoder = checkpoint["encoder"] and Encoder.blank(EncoderSpec(**checkpoint["encoder"]))
            weights = {
                name.removeprefix("network."): value
                for name, value in checkpoint["state_dict"].items()
            }
            description = unpack(
                checkpoint["description"], lambda number: checkpoint["arrays"][number].numpy()
            )
            check_keys(checkpoint["keys"].numpy())
            return cls.described(description, checkpoint["keys"].numpy(), weights, encoder)


def read_checkpoint(path: StrPath) -> dict[str, Any]:
    with refusing_damage(path):
        # torch does not check its file's checksums, and skips a member that is marked as a folder.
        with zipfile.ZipFile(path) as archive:
            if archive.testzip() or any(
                member.external_attr & 0x10 for member in archive.infolist()
            ):
                raise damaged(path)
        checkpoint = torch.load(path, map_location="cpu", weights_only=True)
        check_version(checkpoint, path)
        if not all(weight.isfinite().all() for weight in checkpoint["state_dict"].values()):
            raise damaged(path)
    return checkpoint
