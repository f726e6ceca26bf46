import math

import numpy as np
import pytest

from fiedler_abm import InputError, theory


def test_the_jacobian_matches_finite_differences(case):
    state = np.random.default_rng(1).dirichlet(np.ones(5), 2).ravel()
    columns = [case.drift(state + h, 7) - case.drift(state - h, 7) for h in 1e-6 * np.eye(10)]
    found = theory.jacobian(case.graph, *np.split(state, 2), kappa=7, kernel=case.kernel)
    assert found == pytest.approx(np.transpose(columns) / 2e-6, abs=1e-7)


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_each_eigenvector_has_a_fixed_point_and_only_that_of_v2_is_stable(case, k):
    point = theory.fixed_point(case.graph, k=k, kappa=100, kernel=case.kernel)
    (value, vector), lambda2 = case.eigenpair(k), case.eigenpair(2)[0]
    assert case.drift(np.r_[point.x, point.y], 100) == pytest.approx(0, abs=1e-9)
    assert [point.x.sum(), point.y.sum(), case.cosine(point.z, vector)] == pytest.approx([1, 1, 1])
    assert point.death_rate == pytest.approx(value)
    if k == 2:
        assert point.growth_rate < -0.1
    else:
        assert point.growth_rate == pytest.approx(value - lambda2)


@pytest.mark.parametrize("factor", [0, 0.5, 0.999, 1.001, 50])
def test_x_equals_y_loses_stability_at_the_threshold(case, factor):
    kappa = factor * theory.threshold(case.graph, kernel=case.kernel)
    point = theory.mixed_point(case.graph, kappa=kappa, kernel=case.kernel)
    assert case.drift(np.r_[point.x, point.y], kappa) == pytest.approx(0, abs=1e-9)
    assert not point.z.any()
    assert np.sign(point.growth_rate) == np.sign(factor - 1)


@pytest.mark.parametrize("k", [2, 3])
def test_a_fixed_point_is_born_at_its_threshold(case, k):
    options = {"k": k, "kernel": case.kernel}
    least, enough = theory.threshold(case.graph, **options), 5 * case.eigenpair(k)[0]
    assert least == pytest.approx(enough) if case.kernel == "combinatorial" else least < enough
    assert 0 < abs(theory.fixed_point(case.graph, kappa=1.0001 * least, **options).z).sum() < 0.05
    with pytest.raises(InputError, match="Raise kappa above"):
        theory.fixed_point(case.graph, kappa=least, **options)


def test_the_thresholds_of_dolphins(data):
    assert theory.threshold("dolphins") == pytest.approx(10.72, abs=0.005)
    assert theory.threshold("dolphins", kernel="random-walk") == pytest.approx(1.88, abs=0.005)


def test_a_repeated_lambda2_gives_a_neutral_direction():
    assert theory.fixed_point("cycle:6").growth_rate == pytest.approx(0, abs=1e-8)


def test_a_jacobian_too_large_to_hold_is_refused():
    with pytest.raises(InputError, match="at most 5,000 nodes"):
        theory.jacobian("path:5001", np.ones(5001), np.ones(5001))


def test_the_exact_spectrum(case):
    exact = theory.exact_spectrum(case.graph, k=4, kernel=case.kernel)
    values, vectors = zip(*map(case.eigenpair, (2, 3, 4)), strict=True)
    assert exact.nodes == [0, 1, 2, 3, 4]
    assert exact.values == pytest.approx(values)
    assert abs((exact.vectors * vectors).sum(axis=1)) == pytest.approx(1)


@pytest.mark.parametrize("k", [1, 4, 2.5, "2"])
def test_an_eigenvector_that_does_not_exist(k):
    with pytest.raises(InputError, match=r"k (must|can) be"):
        theory.exact_spectrum("path:3", k=k)


def test_the_bound_by_hand_and_its_uselessness_at_a_practical_size():
    u = 0.5 * math.exp(-(2 + 5) * 0.1) / (math.sqrt(2) * 2 * 2 * 0.1)  # |Q| = 2 and kappa = 1
    by_hand = 8 * math.exp(-500 * 2 * 0.1 * ((1 + u) * math.log(1 + u) - u))
    found = theory.deviation_bound("path:2", walkers=500, until=0.1, distance=0.5, kappa=1)
    assert found == pytest.approx(by_hand)
    assert found < 1 < theory.deviation_bound("karate", walkers=10**9, until=1, distance=0.1)
