import numpy as np
import pytest

from dsp.ground.nmf import divergence, factorise


def problem(seed):
    random = np.random.default_rng(seed)
    data = random.gamma(0.5, size=(40, 3)) @ random.gamma(0.5, size=(3, 30))
    return data, random.uniform(0.5, 1, (40, 3)), random.uniform(0.5, 1, (3, 30))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("learn_bases", [True, False])
def test_every_step_lowers_the_divergence(seed, learn_bases):
    data, activations, bases = problem(seed)
    costs, first_bases = [], bases.copy()
    for _ in range(20):
        costs.append(divergence(data, activations @ bases))
        activations, bases = factorise(
            data, activations, bases, iterations=1, learn_bases=learn_bases
        )
    assert (np.diff(costs) < 0).all() and np.array_equal(bases, first_bases) != learn_bases


@pytest.mark.parametrize("level", [1e-6, 1.0, 1e6])
def test_a_product_is_recovered_at_any_level(level):
    data, *start = problem(0)
    model = np.matmul(*factorise(np.float32(data * level), *start, iterations=300))
    assert model.dtype == np.float32 and divergence(data, model / level) < 1e-3 * data.sum()


def test_silence_stays_finite():
    data, *start = problem(0)
    assert not np.matmul(*factorise(np.float32(0 * data), *start, iterations=5)).any()
