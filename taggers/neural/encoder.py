"""A pretrained transformer as one more view of each chunk."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from taggers.errors import TaggersError, require
from taggers.text.normalise import NAME

_PIECES_A_CHUNK = 8
# The placeholders mean nothing to a transformer, but these do.
_READABLE = str.maketrans({"0": "25", NAME: "Alex"})


@dataclass
class Pieces:
    """Windows as rows of subwords. `first` and `last` index the flat rows, for each chunk."""

    ids: Tensor
    mask: Tensor
    first: Tensor
    last: Tensor


@dataclass(frozen=True)
class EncoderSpec:
    """All that is needed to rebuild the encoder with no download, as two JSON strings."""

    config: str
    tokenizer: str

    def pieces(self, windows: Sequence[Sequence[str]]) -> Pieces:
        tokenizer = self._tokenizer
        (opening, closing) = self._frame
        room = min(json.loads(self.config).get("max_position_embeddings", 512), 512) - 8
        rows: list[list[int]] = []
        spans = []
        for window in windows:
            rows.append(list(opening))
            for chunk in window:
                ids = tokenizer.encode(
                    " " + chunk.translate(_READABLE), add_special_tokens=False
                ).ids
                ids = ids[:_PIECES_A_CHUNK] or [0]
                if len(rows[-1]) + len(ids) > room:
                    rows.append(list(opening))
                spans.append((len(rows) - 1, len(rows[-1]), len(rows[-1]) + len(ids) - 1))
                rows[-1] += ids
        padded = np.zeros((2, len(rows), max(map(len, rows)) + len(closing)), np.int64)
        for at, row in enumerate(rows):
            padded[0, at, : len(row) + len(closing)] = row + closing
            padded[1, at, : len(row) + len(closing)] = 1
        number, first, last = torch.tensor(spans).unbind(1)
        offset = number * padded.shape[2]
        return Pieces(
            torch.from_numpy(padded[0]), torch.from_numpy(padded[1]), offset + first, offset + last
        )

    @cached_property
    def _tokenizer(self) -> Any:
        tokenizer = require("tokenizers", "encoder").Tokenizer.from_str(self.tokenizer)
        tokenizer.no_padding()
        tokenizer.no_truncation()
        return tokenizer

    @cached_property
    def _frame(self) -> tuple[list[int], list[int]]:
        """The special tokens before and after a text."""
        sample = self._tokenizer.encode("a")
        inner = [at for at, special in enumerate(sample.special_tokens_mask) if not special]
        return sample.ids[: inner[0]], sample.ids[inner[-1] + 1 :]


class Encoder(nn.Module):
    width = 256

    def __init__(self, model: Any, spec: EncoderSpec) -> None:
        super().__init__()
        self.spec = spec
        self.model = model
        model.pooler = None
        model.get_input_embeddings().requires_grad_(False)
        self.projection = nn.Linear(2 * model.config.hidden_size, self.width)

    @classmethod
    def pretrained(cls, name: str, layers: int) -> "Encoder":
        transformers = require("transformers", "encoder")
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        try:
            config = transformers.AutoConfig.from_pretrained(name)
            _keep_layers(config, layers, name)
            tokenizer = transformers.AutoTokenizer.from_pretrained(name).backend_tokenizer
            _check_tokenizer(tokenizer, name)
            model = transformers.AutoModel.from_pretrained(name, config=config)
        except TaggersError:
            raise
        except (OSError, ValueError, AttributeError, TypeError, RuntimeError) as error:
            raise TaggersError(
                f"{name}: cannot load this encoder and its tokeniser; "
                "give a Hugging Face name or folder"
            ) from error
        described = {key: value for key, value in model.config.to_dict().items() if key[0] != "_"}
        return cls(model.float().train(), EncoderSpec(json.dumps(described), tokenizer.to_str()))

    @classmethod
    def blank(cls, spec: EncoderSpec) -> "Encoder":
        transformers = require("transformers", "encoder")
        config = transformers.AutoConfig.for_model(**json.loads(spec.config))
        model = transformers.AutoModel.from_config(config, trust_remote_code=False)
        return cls(model.float().train(), spec)

    def forward(self, pieces: Pieces) -> Tensor:
        """A vector for each chunk, window after window."""
        states = self.model(
            input_ids=pieces.ids, attention_mask=pieces.mask
        ).last_hidden_state.flatten(0, 1)
        return self.projection(torch.cat([states[pieces.first], states[pieces.last]], 1))

    def freeze(self, layers: int) -> None:
        """Stop training the lowest layers, and all that comes before them."""
        if not layers:
            return
        depth = self.model.config.num_hidden_layers
        stacks = (part for part in self.model.modules() if isinstance(part, nn.ModuleList))
        stack = next(part for part in stacks if len(part) == depth)
        self.model.requires_grad_(False)
        stack[layers:].requires_grad_(True)

    def use_int8(self) -> None:
        """For tagging only. It pays on a processor with VNNI, and is slower on others."""
        for parent in list(self.model.modules()):
            for name, child in parent.named_children():
                if isinstance(child, nn.Linear):
                    setattr(parent, name, _Int8Linear(child))
        # Compiling fuses the scaling with its neighbours, which otherwise eats the gain.
        if shutil.which("g++"):
            for layer in getattr(getattr(self.model, "encoder", None), "layer", []):
                layer.compile(dynamic=True)


def _keep_layers(config: Any, layers: int, name: str) -> None:
    if getattr(config, "is_encoder_decoder", False) or config.model_type in ("t5", "mt5", "umt5"):
        raise TaggersError(f"{name}: this is an encoder-decoder; give an encoder such as XLM-R")
    depth = config.num_hidden_layers
    if layers > depth:
        raise TaggersError(f"{name} has only {depth} layers; lower --network.encoder_layers")
    config.num_hidden_layers = layers or depth
    if getattr(config, "layer_types", None):  # which ModernBERT lists, and checks against the depth
        config.layer_types = config.layer_types[: config.num_hidden_layers]


def _check_tokenizer(tokenizer: Any, name: str) -> None:
    """With no tokeniser files, transformers makes one that knows only its special tokens."""
    if tokenizer.get_vocab_size() <= len(tokenizer.get_added_tokens_decoder()) + 2:
        raise TaggersError(f"{name}: its tokeniser has no vocabulary; add the tokeniser's files")


class _Int8Linear(nn.Module):
    def __init__(self, linear: nn.Linear) -> None:
        super().__init__()
        self.whole, scale = _quantised(linear.weight.detach())
        self.scale = scale.T
        self.bias = torch.zeros(()) if linear.bias is None else linear.bias.detach()

    def forward(self, inputs: Tensor) -> Tensor:
        whole, scale = _quantised(inputs.flatten(0, -2))
        outputs = torch._int_mm(whole, self.whole.T) * scale * self.scale + self.bias
        return outputs.unflatten(0, inputs.shape[:-1])


def _quantised(rows: Tensor) -> tuple[Tensor, Tensor]:
    scale = rows.abs().amax(1, keepdim=True).clamp(min=1e-8) / 127
    return (rows * (1 / scale)).round().to(torch.int8), scale
