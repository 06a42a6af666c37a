"""Times ONNX Runtime on a model file, on one core, as the baseline of `make bench`.

    python -m encoder.onnx_bench MODEL

The graph has the fused operators that ONNX Runtime's transformer optimiser makes, and its
dynamic int8 quantisation. The first line printed is ONNX Runtime's version. Each line of
input, "TOKENS RUNS", is then answered with the fastest run's nanoseconds.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import torch
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from onnxruntime.quantization import QuantType, quantize_dynamic
from torch import Tensor

from encoder import reference
from encoder.vocabulary import SPECIALS, Vocabulary

FUSED = "com.microsoft"
# Both sides round, each in its own way. A graph that is wired wrongly gets far less.
MIN_COSINE = 0.9


class _Graph:
    """Collects nodes, and the tensors that they take."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.tensors: list[TensorProto] = []

    def add(self, operator: str, *inputs: str | Tensor, domain: str = "", **options: float) -> str:
        names = [value if isinstance(value, str) else self._tensor(value) for value in inputs]
        output = f"node{len(self.nodes)}"
        node = helper.make_node(operator, names, [output], name=output, domain=domain)
        node.attribute.extend(helper.make_attribute(*option) for option in options.items())
        self.nodes.append(node)
        return output

    def add_normalize(self, a: str, b: str, norm: reference.Norm, *bias: Tensor) -> str:
        inputs: list[str | Tensor] = [a, b, norm.weight, norm.bias, *bias]
        return self.add("SkipLayerNormalization", *inputs, domain=FUSED, epsilon=norm.epsilon)

    def _tensor(self, value: Tensor) -> str:
        name = f"tensor{len(self.tensors)}"
        self.tensors.append(numpy_helper.from_array(value.contiguous().numpy(), name))
        return name


def build_graph(model: reference.Model) -> onnx.ModelProto:
    """Return the model in float32, from ids and positions to the vector."""
    graph = _Graph()
    words = graph.add("Gather", model.words, "ids")
    positions = graph.add("Gather", model.positions, "positions")
    states = graph.add_normalize(words, positions, model.embedding_norm)
    for layer in model.layers:
        stacked = (layer.query_key_value.weight.T, layer.query_key_value.bias)
        heads = model.attention_heads
        attended = graph.add("Attention", states, *stacked, domain=FUSED, num_heads=heads)
        update = graph.add("MatMul", attended, layer.attention_output.weight.T)
        bias = layer.attention_output.bias
        states = graph.add_normalize(update, states, layer.attention_norm, bias)
        inner = graph.add("MatMul", states, layer.intermediate.weight.T)
        inner = graph.add("BiasGelu", inner, layer.intermediate.bias, domain=FUSED)
        update = graph.add("MatMul", inner, layer.output.weight.T)
        states = graph.add_normalize(update, states, layer.output_norm, layer.output.bias)
    mean = graph.add("ReduceMean", states, torch.tensor([1]), keepdims=0)
    vector = graph.add("Add", graph.add("MatMul", mean, model.vector_weight.T), model.vector_bias)

    inputs = [
        helper.make_tensor_value_info(name, TensorProto.INT64, [1, "tokens"])
        for name in ("ids", "positions")
    ]
    output = helper.make_tensor_value_info(vector, TensorProto.FLOAT, [1, len(model.vector_bias)])
    return helper.make_model(
        helper.make_graph(graph.nodes, "encoder", inputs, [output], graph.tensors),
        opset_imports=[helper.make_opsetid("", 18), helper.make_opsetid(FUSED, 1)],
        ir_version=9,
    )


def start_session(model: reference.Model) -> onnxruntime.InferenceSession:
    """Quantise the model's graph, and load it with one thread and every optimisation."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.inter_op_num_threads = 1
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_ALL
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "int8.onnx"
        quantize_dynamic(
            build_graph(model),
            path,
            op_types_to_quantize=["MatMul", "Attention"],
            per_channel=True,
            # Without VNNI, sums of full-range products overflow. The speed is the same.
            reduce_range=True,
            weight_type=QuantType.QInt8,
            extra_options={"DefaultTensorType": TensorProto.FLOAT},
        )
        return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])


def _feed(ids: list[int]) -> dict[str, NDArray[np.int64]]:
    tokens = np.array([[Vocabulary.bos, *ids, Vocabulary.eos]], dtype=np.int64)
    return {"ids": tokens, "positions": np.arange(tokens.size, dtype=np.int64)[None]}


def _spread_ids(model: reference.Model, count: int) -> list[int]:
    """Return the ids that Go's benchmark runs."""
    pieces = len(model.vocabulary) - len(SPECIALS)
    return [len(SPECIALS) + i * 7919 % pieces for i in range(count)]


def _check(model: reference.Model, session: onnxruntime.InferenceSession) -> None:
    ids = model.vocabulary.encode(["could you send me a quote for a new kitchen this week?"])[0]
    vector = torch.from_numpy(session.run(None, _feed(ids))[0][0])
    cosine = float(torch.cosine_similarity(vector, model.run(ids).vector, dim=0))
    if cosine < MIN_COSINE:
        sys.exit(f"ONNX Runtime is not running the same model: the cosine is {cosine:.3f}")


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description="Time ONNX Runtime on a model file.")
    parser.add_argument("model", type=Path)
    torch.set_num_threads(1)
    model = reference.Model(parser.parse_args().model)
    session = start_session(model)
    _check(model, session)
    print(onnxruntime.__version__, flush=True)
    for line in sys.stdin:
        tokens, runs = map(int, line.split())
        feed = _feed(_spread_ids(model, tokens - 2))
        times = []
        for _ in range(runs):
            start = time.perf_counter_ns()
            session.run(None, feed)
            times.append(time.perf_counter_ns() - start)
        print(min(times), flush=True)


if __name__ == "__main__":
    main()
