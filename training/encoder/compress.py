"""Writes a trained model as the file that Go loads. docs/encoder.md has the format."""

import hashlib
import json
import struct
import zlib
from collections.abc import Mapping
from pathlib import Path

import torch
from torch import Tensor

from encoder.vocabulary import SPECIALS, Vocabulary

MAGIC = b"FSENCODR"
VERSION = 1
# Magic, version, id, nine dimensions (see `write`) and layer normalisation's epsilon.
HEADER = struct.Struct("<8sI8s9If")
ALIGNMENT = 64
# Weights are stored in the order in which the kernels read them: tiles of 16 rows, and
# within a tile, 4 columns of each row in turn.
TILE_ROWS = 16
GROUP_COLUMNS = 4
# AVX2 adds four products in 16 bits: of each eight columns, 0, 1, 4 and 5, and then the
# rest. So such weights of one sign may add up to 258, of which rounding can take 2.
MAX_QUAD_SUM = 256
# XLM-R numbers its positions from the padding id plus one.
POSITION_OFFSET = 2

# The 16 values with the least squared error for a normal distribution (Lloyd-Max).
_POSITIVE_LEVELS = torch.tensor([0.1284, 0.3881, 0.6568, 0.9424, 1.2562, 1.618, 2.069, 2.7326])
EMBEDDING_LEVELS = torch.cat([-_POSITIVE_LEVELS.flip(0), _POSITIVE_LEVELS])
# An embedding's scale is one of these, so that it takes one byte.
_SCALES_PER_DOUBLING = 16
EMBEDDING_SCALES = torch.exp2(torch.arange(256) / _SCALES_PER_DOUBLING - 12)


def round_embeddings(embeddings: Tensor) -> Tensor:
    """Return the float32 values that the file will hold. Rounding again changes nothing.

    The first four rows stay exact: <s> and </s> are in every input, and have a few large
    values that 4 bits would lose.
    """
    codes, scale_codes = _quantize_embeddings(embeddings[len(SPECIALS) :])
    rounded = EMBEDDING_LEVELS[codes.long()] * EMBEDDING_SCALES[scale_codes.long(), None]
    return torch.cat([embeddings[: len(SPECIALS)].detach().float(), rounded])


def write(
    path: str | Path,
    vocabulary: Vocabulary,
    state: Mapping[str, Tensor],
    heads: tuple[Tensor, Tensor],
    vector: tuple[Tensor, Tensor],
    settings: Mapping[str, object],
    max_tokens: int,
    attention_heads: int = 12,
    epsilon: float = 1e-12,
) -> None:
    """Write a model file.

    `state` is an XLMRobertaModel's, with one word embedding for each piece of
    `vocabulary`. It does not tell the last two arguments: they are `num_attention_heads`
    and `layer_norm_eps` in the model's configuration. `max_tokens` counts <s> and </s>.
    """
    state = {name: value.detach().float() for name, value in state.items()}
    words = state["embeddings.word_embeddings.weight"]
    if len(words) != len(vocabulary):
        raise ValueError(f"there are {len(words)} embeddings for {len(vocabulary)} pieces")
    positions = state["embeddings.position_embeddings.weight"][POSITION_OFFSET:][:max_tokens]
    if len(positions) != max_tokens:
        raise ValueError(f"the model has {len(positions)} positions, not {max_tokens}")
    layers = sum(name.endswith(".intermediate.dense.weight") for name in state)
    pieces = [piece.encode() for piece in vocabulary.pieces[len(SPECIALS) :]]
    codes, scale_codes = _quantize_embeddings(words[len(SPECIALS) :])
    vector_codes, vector_scales = _quantize_rows(vector[0].detach().float())

    sections = [
        bytes(len(piece) for piece in pieces),
        struct.pack(f"<{len(pieces)}H", *vocabulary.costs[len(SPECIALS) :]),
        b"".join(pieces),
        _floats(words[: len(SPECIALS)]),
        _floats(EMBEDDING_LEVELS),
        _floats(EMBEDDING_SCALES),
        _raw(scale_codes),
        _raw(codes[:, 0::2] | codes[:, 1::2] << 4),
        _floats(positions + state["embeddings.token_type_embeddings.weight"][0]),
        *_norm(state, "embeddings.LayerNorm"),
    ]
    for layer in range(layers):
        prefix = f"encoder.layer.{layer}."
        attention = [f"{prefix}attention.self.{part}" for part in ("query", "key", "value")]
        sections += _linear(state, *attention)
        sections += _linear(state, prefix + "attention.output.dense")
        sections += _norm(state, prefix + "attention.output.LayerNorm")
        sections += _linear(state, prefix + "intermediate.dense")
        sections += _linear(state, prefix + "output.dense")
        sections += _norm(state, prefix + "output.LayerNorm")
    sections += [_floats(heads[0]), _floats(heads[1])]
    sections += [_raw(vector_codes), _floats(vector_scales), _floats(vector[1])]

    dimensions = (
        len(vocabulary),
        sum(len(piece) for piece in pieces),
        max_tokens,
        layers,
        words.shape[1],
        len(state["encoder.layer.0.intermediate.dense.weight"]),
        attention_heads,
        len(heads[0]),
        len(vector[0]),
    )
    body = b"".join(_padded(section) for section in sections)
    model_id = hashlib.sha256(repr((dimensions, epsilon)).encode() + body).digest()[:8]
    header = HEADER.pack(MAGIC, VERSION, model_id, *dimensions, epsilon)
    _finish(path, _padded(header) + body, settings)


def replace_settings(path: str | Path, settings: Mapping[str, object]) -> None:
    """Change a file's settings. Its id stays, since its vectors do."""
    model, _ = split(Path(path).read_bytes())
    _finish(path, model, settings)


def split(data: bytes) -> tuple[bytes, bytes]:
    """Check a file, and return its header and sections, and then its settings."""
    if len(data) < ALIGNMENT + 8 or not data.startswith(MAGIC):
        raise ValueError("this is not a model file")
    settings_size, checksum = struct.unpack("<II", data[-8:])
    if zlib.crc32(data[:-4]) != checksum:
        raise ValueError("the model file is damaged: its checksum is wrong")
    settings_start = len(data) - 8 - settings_size
    return data[:settings_start], data[settings_start:-8]


def _finish(path: str | Path, model: bytes, settings: Mapping[str, object]) -> None:
    encoded = json.dumps(settings, allow_nan=False).encode()
    data = model + encoded + struct.pack("<I", len(encoded))
    Path(path).write_bytes(data + struct.pack("<I", zlib.crc32(data)))


def _quantize_embeddings(embeddings: Tensor) -> tuple[Tensor, Tensor]:
    """Return each value's index in EMBEDDING_LEVELS, and each row's in EMBEDDING_SCALES."""
    embeddings = embeddings.detach().float()
    batches = torch.split(embeddings, 512)
    scale_codes = torch.cat([_best_scales(rows.abs()) for rows in batches])
    scaled = embeddings / EMBEDDING_SCALES[scale_codes, None]
    return _nearest(scaled, EMBEDDING_LEVELS).to(torch.uint8), scale_codes.to(torch.uint8)


def _best_scales(sizes: Tensor) -> Tensor:
    """Try the scale that just fits each row's largest value, and smaller ones that clip it."""
    fitting = torch.log2(sizes.amax(1) / _POSITIVE_LEVELS[-1] / EMBEDDING_SCALES[0])
    largest = (fitting * _SCALES_PER_DOUBLING).round()
    candidates = (largest - torch.arange(0, 16, 2)[:, None]).clamp(0, 255).long()
    scales = EMBEDDING_SCALES[candidates, None]
    rounded = _POSITIVE_LEVELS[_nearest(sizes / scales, _POSITIVE_LEVELS)] * scales
    best = (rounded - sizes).square().sum(2).argmin(0)
    return candidates.gather(0, best[None])[0]


def _nearest(values: Tensor, levels: Tensor) -> Tensor:
    return torch.bucketize(values, (levels[1:] + levels[:-1]) / 2, out_int32=True)


def _quantize_rows(weight: Tensor) -> tuple[Tensor, Tensor]:
    """Return int8 codes, and the least scale for each row that keeps them within limits."""
    quads = weight.reshape(len(weight), -1, 2, 2, 2).transpose(2, 3).reshape(len(weight), -1, 4)
    sums = torch.maximum(quads.relu().sum(2), (-quads).relu().sum(2))
    scales = torch.maximum(weight.abs().amax(1) / 127, sums.amax(1) / MAX_QUAD_SUM).clamp(min=1e-12)
    return (weight / scales[:, None]).round().to(torch.int8), scales


def _linear(state: Mapping[str, Tensor], *names: str) -> list[bytes]:
    """Return the sections of one matrix that stacks the named ones."""
    codes, scales = _quantize_rows(torch.cat([state[name + ".weight"] for name in names]))
    rows, columns = codes.shape
    tiles = codes.view(rows // TILE_ROWS, TILE_ROWS, columns // GROUP_COLUMNS, GROUP_COLUMNS)
    bias = torch.cat([state[name + ".bias"] for name in names])
    return [_raw(tiles.transpose(1, 2)), _floats(scales), _floats(bias)]


def _norm(state: Mapping[str, Tensor], name: str) -> list[bytes]:
    return [_floats(state[name + ".weight"]), _floats(state[name + ".bias"])]


def _floats(values: Tensor) -> bytes:
    if not values.isfinite().all():
        raise ValueError("the model has a weight that is not a finite number")
    return values.detach().float().numpy().astype("<f4").tobytes()


def _raw(values: Tensor) -> bytes:
    return values.numpy().tobytes()


def _padded(section: bytes) -> bytes:
    return section + bytes(-len(section) % ALIGNMENT)
