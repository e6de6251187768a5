import numpy as np
import pytest

from dsp.separation import network
from dsp.separation.features import BAND_HERTZ, FEATURES, LOW_BINS


def passage(frames):
    random = np.random.default_rng(0)
    shapes = (frames, len(BAND_HERTZ), FEATURES), (frames, LOW_BINS, 2)
    return [random.standard_normal(shape, np.float32) for shape in shapes]


def test_shares_sum_to_one_and_the_low_end_follows_the_sounds_polarity():
    features, low = passage(92)
    heard, inverted = network.hear(features, low), network.hear(features, -low)
    assert heard.layers.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert heard.sounds.sum(axis=0) == pytest.approx(1, abs=1e-5)
    np.testing.assert_allclose(inverted.strokes, heard.strokes, atol=1e-5)
    np.testing.assert_allclose(inverted.low, -heard.low, atol=1e-4)


def test_the_shipped_graph_gives_what_pytorch_trains(tmp_path):
    torch = pytest.importorskip("torch", reason="PyTorch is needed only for training")
    pytest.importorskip("onnx", reason="the onnx package is needed only for training")
    import onnxruntime

    from training.separator.model import Separator
    from training.separator.shipping import ship

    torch.manual_seed(0)
    model, (features, low) = Separator(), passage(92)
    torch.nn.init.normal_(model.low_end.out_blend.weight, std=0.1)
    ship(model, path := tmp_path / "separator.onnx")
    with torch.no_grad():
        truth = model.eval()(torch.from_numpy(features)[None], torch.from_numpy(low)[None])
    session = onnxruntime.InferenceSession(path)
    heard = network.Heard(*session.run(None, {"features": features, "bins": low}))
    np.testing.assert_allclose(heard.layers, truth.layers[0].softmax(1), atol=3e-3)
    np.testing.assert_allclose(heard.strokes, truth.strokes[0].sigmoid(), atol=3e-3)
    np.testing.assert_allclose(heard.low, truth.low[0], atol=2e-2)
