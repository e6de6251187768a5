"""The network as the ONNX file that the product runs."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn

from dsp.separation.features import BAND_HERTZ, FEATURES, LOW_BINS
from training.separator.model import Heard, Separator

FRAMES_AXES = {
    "features": 0, "bins": 0, "layers": 2, "sounds": 1, "strokes": 1, "sizes": 1, "low": 2,
}  # fmt: skip


class _Answers(nn.Module):
    """One passage at a time, with shares and chances in place of logits."""

    def __init__(self, model: Separator) -> None:
        super().__init__()
        self.model = model

    def forward(self, features: Tensor, low: Tensor) -> tuple[Tensor, ...]:
        heard = self.model(features[None], low[None])
        shares = _shares(heard.layers[0], 1), _shares(heard.sounds[0], 0)
        return *shares, heard.strokes[0].sigmoid(), heard.sizes[0], heard.low[0]


def _shares(logits: Tensor, axis: int) -> Tensor:
    """A softmax. The runtime's own is slow along any axis but the last."""
    odds = (logits - logits.amax(axis, keepdim=True)).exp()
    return odds / odds.sum(axis, keepdim=True)


def ship(model: Separator, path: Path) -> None:
    examples = torch.zeros(64, len(BAND_HERTZ), FEATURES), torch.zeros(64, LOW_BINS, 2)
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            _Answers(model).eval(),
            examples,
            buffer := io.BytesIO(),
            input_names=["features", "bins"],
            output_names=list(Heard._fields),
            dynamic_axes={name: {axis: "frames"} for name, axis in FRAMES_AXES.items()},
            opset_version=17,
            dynamo=False,
        )
    model.train()
    onnx.save(_in_half_precision(onnx.load_from_string(buffer.getvalue())), path)


def _in_half_precision(model: onnx.ModelProto) -> onnx.ModelProto:
    """Half the file. The weights are widened again when it is loaded."""
    graph, casts = model.graph, []
    constants = [(node.attribute[0].t, node) for node in graph.node if node.op_type == "Constant"]
    for tensor, node in [(tensor, None) for tensor in graph.initializer] + constants:
        if tensor.data_type == onnx.TensorProto.FLOAT and np.prod(tensor.dims) > 1000:
            name = node.output[0] if node else tensor.name
            half = numpy_helper.from_array(
                numpy_helper.to_array(tensor).astype("f2"), f"{name}.half"
            )
            if node:
                graph.node.remove(node)
                graph.initializer.append(half)
            else:
                tensor.CopyFrom(half)
            casts.append(helper.make_node("Cast", [half.name], [name], to=onnx.TensorProto.FLOAT))
    for cast in casts:
        graph.node.insert(0, cast)
    return model
