import numpy as np
import pytest

from dsp.separation.features import BAND_HERTZ, FEATURES
from dsp.separation.network import REACH, Network, shipped_network


def some_features(frames):
    return np.random.default_rng(0).standard_normal((frames, len(BAND_HERTZ), FEATURES), np.float32)


def test_shares_sum_to_one_and_depend_on_no_frame_beyond_the_reach():
    features = some_features(2 * REACH + 21)
    shares, hits = shipped_network()(features)
    assert shares.sum(axis=0) == pytest.approx(1, abs=1e-5)
    near_shares, near_hits = shipped_network()(features[10:-10])
    np.testing.assert_allclose(near_shares[:, REACH], shares[:, REACH + 10], atol=1e-4)
    np.testing.assert_allclose(near_hits[:, REACH], hits[:, REACH + 10], atol=1e-4)


def test_numpy_gives_what_pytorch_trains():
    torch = pytest.importorskip("torch", reason="PyTorch is needed only for training")
    from training.separator.model import Separator

    torch.manual_seed(0)
    model, features = Separator().half().float(), some_features(90)
    torch.nn.init.constant_(model.place[::3], 0.5)
    with torch.no_grad():
        logits, hit_logits = model(torch.from_numpy(features)[None])
    shares, hits = Network(model.arrays())(features)
    np.testing.assert_allclose(shares, logits[0].softmax(-1).permute(2, 0, 1), atol=1e-4)
    np.testing.assert_allclose(hits, hit_logits[0].sigmoid(), atol=1e-4)
