"""The voice network in numpy, as shipped, against onnxruntime. Needs `onnx` and `onnxruntime`.

OPENBLAS_NUM_THREADS=1 python -m benchmarks.voice_runtimes
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper

from dsp.separation import VOICE_MODEL
from dsp.separation.voice import PATCH
from dsp.separation.voice_network import BINS, DEPTH, VoiceNetwork


def onnx_network(weights: dict[str, np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    nodes = []

    def add(kind: str, *inputs: str, **options: Any) -> str:
        nodes.append(helper.make_node(kind, inputs, [name := f"value{len(nodes)}"], **options))
        return name

    def convolve(kind: str, value: str, name: str, **options: Any) -> str:
        return add(kind, value, f"{name}.weight", f"{name}.bias", **options)

    def normalise(value: str, name: str) -> str:
        parts = (f"{name}.{part}" for part in ("weight", "bias", "running_mean", "running_var"))
        return add("BatchNormalization", value, *parts, epsilon=1e-3)

    value, skips, halving = "input", [], {"strides": [2, 2], "pads": [1, 1, 2, 2]}
    for level in range(1, DEPTH + 1):
        skips.append(convolve("Conv", value, f"down{level}_conv.1", **halving))
        value = add("LeakyRelu", normalise(skips[-1], f"down{level}_act.0"), alpha=0.2)
    value = skips.pop()
    for level in range(1, DEPTH + 1):
        value = add("Relu", convolve("ConvTranspose", value, f"up{level}.0", **halving))
        value = normalise(value, f"up{level}.3")
        value = add("Concat", skips.pop(), value, axis=1) if skips else value
    value = add("Sigmoid", convolve("Conv", value, "up7.0", dilations=[2, 2], pads=[3] * 4))
    ends = ([helper.make_tensor_value_info(n, TensorProto.FLOAT, None)] for n in ("input", value))
    constants = [numpy_helper.from_array(array, name) for name, array in weights.items()]
    graph = helper.make_graph(nodes, "voice", *ends, constants)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    return lambda magnitudes: session.run(None, {"input": magnitudes[None]})[0][0]


def main() -> None:
    weights = dict(np.load(VOICE_MODEL.path))
    patch = 20 * np.random.default_rng(0).random((2, PATCH, BINS), np.float32) ** 8
    masks = []
    for name, load in (("numpy", VoiceNetwork), ("onnxruntime", onnx_network)):
        began = time.process_time()
        network = load(weights)
        loaded = time.process_time()
        masks.append([network(patch) for _ in range(5)][-1])
        each = (time.process_time() - loaded) / 5
        print(f"{name:12} loads in {loaded - began:.2f} s; {each:.2f} s of processor time a patch")
    print(f"the masks differ by at most {np.abs(masks[0] - masks[1]).max():.0e}")


if __name__ == "__main__":
    main()
