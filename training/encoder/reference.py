"""Reads a model file and runs it in PyTorch, with the quantisation that Go uses.

It is written for clarity, with PyTorch's own softmax, GELU and layer normalisation, so
that it checks Go's kernels instead of repeating them.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from encoder import compress
from encoder.vocabulary import SPECIALS, Vocabulary

ACTIVATION_STEPS = 127


@dataclass(frozen=True)
class Linear:
    """A matrix of int8 `codes` with a scale for each row, and a bias."""

    codes: Tensor
    scales: Tensor
    bias: Tensor

    @property
    def weight(self) -> Tensor:
        """The matrix in float32."""
        return self.codes.float() * self.scales[:, None]

    def __call__(self, states: Tensor) -> Tensor:
        """Multiply, after rounding each token's state to 7 bits between its extremes."""
        low = states.amin(1, keepdim=True)
        step = (states.amax(1, keepdim=True) - low).clamp(min=1e-12) / ACTIVATION_STEPS
        rounded = ((states - low) / step).round() * step + low
        return functional.linear(rounded, self.weight, self.bias)


@dataclass(frozen=True)
class Norm:
    """Layer normalisation."""

    weight: Tensor
    bias: Tensor
    epsilon: float

    def __call__(self, states: Tensor) -> Tensor:
        """Normalise each token's state."""
        return functional.layer_norm(states, self.bias.shape, self.weight, self.bias, self.epsilon)


@dataclass(frozen=True)
class Layer:
    """One transformer layer."""

    query_key_value: Linear
    attention_output: Linear
    attention_norm: Norm
    intermediate: Linear
    output: Linear
    output_norm: Norm


@dataclass(frozen=True)
class Output:
    """What Go's `Run` returns."""

    heads: Tensor
    vector: Tensor
    token_scores: Tensor


class Model:
    """The content of a model file."""

    def __init__(self, path: str | Path) -> None:
        data, settings = compress.split(Path(path).read_bytes())
        _, version, model_id, *dimensions, epsilon = compress.HEADER.unpack_from(data)
        if version != compress.VERSION:
            raise ValueError(f"{path} has format {version}, not {compress.VERSION}")
        pieces, piece_bytes, max_tokens, layers, width, inner, *output_sizes = dimensions
        attention_heads, heads, vector_width = output_sizes
        self.id: bytes = model_id
        self.settings: dict[str, object] = json.loads(settings)
        self.max_tokens: int = max_tokens
        self.attention_heads: int = attention_heads

        sections = _Sections(data, epsilon)
        self.vocabulary = sections.vocabulary(pieces, piece_bytes)
        self.words = sections.embeddings(pieces, width)
        self.positions = sections.floats(max_tokens, width)
        self.embedding_norm = sections.norm(width)
        self.layers = [
            Layer(
                query_key_value=sections.linear(3 * width, width),
                attention_output=sections.linear(width, width),
                attention_norm=sections.norm(width),
                intermediate=sections.linear(inner, width),
                output=sections.linear(width, inner),
                output_norm=sections.norm(width),
            )
            for _ in range(layers)
        ]
        self.heads_weight = sections.floats(heads, width)
        self.heads_bias = sections.floats(heads)
        vector_codes = sections.take("i1", vector_width, width)
        self.vector_weight = vector_codes * sections.floats(vector_width)[:, None]
        self.vector_bias = sections.floats(vector_width)

    def run(self, ids: list[int]) -> Output:
        """Run ids that have no <s> or </s>. Those past the model's limit are left out."""
        tokens = [Vocabulary.bos, *ids[: self.max_tokens - 2], Vocabulary.eos]
        states = self.embedding_norm(self.words[tokens] + self.positions[: len(tokens)])
        for layer in self.layers:
            attended = self._attend(layer.query_key_value(states))
            states = layer.attention_norm(states + layer.attention_output(attended))
            inner = functional.gelu(layer.intermediate(states))
            states = layer.output_norm(states + layer.output(inner))
        mean = states.mean(0)
        return Output(
            heads=self.heads_weight @ mean + self.heads_bias,
            vector=functional.normalize(self.vector_weight @ mean + self.vector_bias, dim=0),
            token_scores=states[1:-1] @ self.heads_weight[0],
        )

    def _attend(self, stacked: Tensor) -> Tensor:
        by_head = stacked.view(len(stacked), 3, self.attention_heads, -1)
        query, key, value = by_head.permute(1, 2, 0, 3)
        attended = functional.scaled_dot_product_attention(query, key, value)
        return attended.transpose(0, 1).flatten(1)


class _Sections:
    """Reads a file's sections in turn."""

    def __init__(self, data: bytes, epsilon: float) -> None:
        self._data = data
        self._epsilon = epsilon
        self._offset = compress.ALIGNMENT

    def take(self, dtype: str, *shape: int) -> Tensor:
        values = np.frombuffer(self._data, dtype, int(np.prod(shape)), self._offset)
        self._offset += values.nbytes + -values.nbytes % compress.ALIGNMENT
        return torch.from_numpy(values.reshape(shape).copy())

    def floats(self, *shape: int) -> Tensor:
        return self.take("<f4", *shape)

    def vocabulary(self, size: int, piece_bytes: int) -> Vocabulary:
        lengths = self.take("u1", size - len(SPECIALS)).tolist()
        costs = [0] * len(SPECIALS) + self.take("<u2", len(lengths)).tolist()
        joined = self.take("u1", piece_bytes)
        pieces = [bytes(piece.tolist()).decode() for piece in torch.split(joined, lengths)]
        # A file does not name the rows of the base model.
        return Vocabulary([*SPECIALS, *pieces], costs, range(size))

    def embeddings(self, size: int, width: int) -> Tensor:
        specials = self.floats(len(SPECIALS), width)
        levels = self.floats(16)
        scales = self.floats(256)
        scale_codes = self.take("u1", size - len(SPECIALS)).int()
        pairs = self.take("u1", len(scale_codes), width // 2)
        codes = torch.stack([pairs & 15, pairs >> 4], 2).flatten(1).int()
        return torch.cat([specials, levels[codes] * scales[scale_codes, None]])

    def linear(self, rows: int, columns: int) -> Linear:
        tile_rows = compress.TILE_ROWS
        group = compress.GROUP_COLUMNS
        tiles = self.take("i1", rows // tile_rows, columns // group, tile_rows, group)
        codes = tiles.transpose(1, 2).reshape(rows, columns)
        return Linear(codes, scales=self.floats(rows), bias=self.floats(rows))

    def norm(self, width: int) -> Norm:
        return Norm(weight=self.floats(width), bias=self.floats(width), epsilon=self._epsilon)
