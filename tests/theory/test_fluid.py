import numpy as np
import pytest
from scipy import integrate, linalg

from fiedler_abm import FiedlerModel, InputError, theory
from fiedler_abm.graphs.chain import build_chain
from fiedler_abm.graphs.sources import load_network
from fiedler_abm.theory import fluid

X, Y = np.array([0.5, 0, 0.2, 0.3, 0]), np.array([0, 0.4, 0.4, 0, 0.2])


def solve(case, times, kappa=20, x=X, y=Y):
    return theory.fluid_limit(case.graph, x, y, times, kappa=kappa, kernel=case.kernel)


@pytest.mark.parametrize("most_explicit", [0, np.inf])
def test_both_solvers_follow_the_printed_equation(case, most_explicit, monkeypatch):
    monkeypatch.setattr(fluid, "MOST_EXPLICIT", most_explicit)
    times = [0, 0.1, 0.1, 1, 3]
    printed = integrate.solve_ivp(
        lambda _, state: case.drift(state, 20),
        (0, 3),
        np.r_[X, Y],
        rtol=1e-11,
        atol=1e-13,
        dense_output=True,
    ).sol(times)
    path = solve(case, times)
    assert np.hstack([path.x, path.y]) == pytest.approx(printed.T, abs=2e-5)
    assert path.death_rate == pytest.approx(20 * (printed[:5] * printed[5:]).sum(axis=0), rel=1e-4)


@pytest.mark.parametrize("kappa", [0, 1, 20, 1e5])
def test_z_points_along_the_plain_walk_whatever_kappa_is(case, kappa):
    walked = linalg.expm(2 * case.Q.T) @ (X - Y)
    assert case.cosine(solve(case, [2], kappa).z[0], walked) == pytest.approx(1, abs=1e-8)


def test_mass_is_conserved_and_an_error_in_it_fades(case):
    chain = build_chain(load_network(case.graph, kernel=case.kernel), case.kernel)
    field, times = fluid._Field(chain, 20, np.full(10, 1e-10)), np.array([1, 200, 1e6])

    def masses(x):  # before `fluid_limit` scales them
        return fluid._solve(field, np.r_[x + Y, x - Y], times).reshape(3, 2, -1).sum(axis=2)

    assert masses(X) - [2, 0] == pytest.approx(0, abs=1e-12)
    assert masses(1.00001 * X)[-1] == pytest.approx([2, 0], abs=1e-12)
    assert case.drift(np.r_[1.01 * X, Y], 20)[:5].sum() > 0.01  # as printed, the error grows


@pytest.mark.parametrize("kappa", [20, 1e5])
def test_a_long_run_ends_on_v2_with_the_death_rate_at_lambda2(case, kappa):
    value, v2 = case.eigenpair(2)
    path = solve(case, [1e6], kappa)
    assert case.cosine(path.z[0], v2) == pytest.approx(1, abs=1e-9)
    assert [path.death_rate[0], 2 * path.lyapunov[0]] == pytest.approx([value, value], rel=1e-5)


def test_the_lyapunov_function_falls_at_the_variance_of_the_eigenvalues(case):
    step = 1e-3
    path = solve(case, [0.5 - step, 0.5, 0.5 + step])
    z = path.z[1] / np.sqrt(case.inner(path.z[1], path.z[1]))
    mean, square = case.inner(z, -case.Q.T @ z), case.inner(case.Q.T @ z, case.Q.T @ z)
    assert path.lyapunov[1] == pytest.approx(mean / 2)
    slope = (path.lyapunov[2] - path.lyapunov[0]) / (2 * step)
    assert slope == pytest.approx(-(square - mean**2), rel=1e-3)


def test_a_start_just_beside_v3_lingers_and_then_leaves_for_v2(case):
    point = theory.fixed_point(case.graph, k=3, kappa=50, kernel=case.kernel)
    v2, v3 = case.eigenpair(2)[1], case.eigenpair(3)[1]
    soon, late = solve(case, [1, 1000], 50, point.x + 1e-6 * v2, point.y).z
    assert [case.cosine(soon, v3), case.cosine(late, v2)] == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize(("factor", "separates"), [(0.95, False), (1.05, True)])
def test_the_types_part_only_above_the_threshold(case, factor, separates):
    kappa = factor * theory.threshold(case.graph, kernel=case.kernel)
    path = solve(case, [1e4], kappa, case.pi + 1e-9 * (X - Y), case.pi)
    assert (abs(path.z).sum() > 0.1) if separates else (abs(path.z).sum() < 1e-12)
    assert np.isfinite(path.lyapunov[0]) == separates


def test_equal_types_stay_equal(case):
    assert not solve(case, [0, 1000], 1000, X, X).z.any()


def test_a_large_sparse_stiff_problem():
    x, y = np.eye(1000)[[0, 500]]
    path = theory.fluid_limit("grid:50,20", x, y, [2e4], kappa=1e4)
    assert path.death_rate == pytest.approx([2 - 2 * np.cos(np.pi / 50)], rel=1e-4)


def test_dolphins_long_past_where_the_printed_equation_blows_up(data):
    path = theory.fluid_limit("dolphins", *np.eye(62)[:2], [1000], kappa=1000)
    assert path.death_rate == pytest.approx([0.172973], abs=1e-6)


def test_from_a_live_model_on_its_present_graph():
    model = FiedlerModel("path:5", walkers=10, kappa=30, rng=1)
    model.change(at=1, remove_nodes=[4], kappa=50)
    model.advance(2)
    path = theory.fluid_limit_from(model, [2, 2.5])
    same = theory.fluid_limit("path:4", *model.counts(), [0, 0.5], kappa=50)
    assert path.x == pytest.approx(same.x)
    assert path.y[0] == pytest.approx(model.counts()[1] / 10)
    assert (model.now, path.times.tolist()) == (2, [2, 2.5])
    with pytest.raises(InputError, match="Give later times"):
        theory.fluid_limit_from(model, [0, 1])


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"x": [1, 0]}, "each of the 3 nodes"),
        ({"x": [0, 0, 0]}, "not all 0"),
        ({"y": [2, -1, 0]}, "y must"),
        ({"y": [np.nan, 1, 0]}, "finite"),
        ({"x": "abc"}, "x must"),
        ({"times": 5}, "a list"),
        ({"times": []}, "a list"),
        ({"times": [2, 1]}, "Sort"),
        ({"times": [-1]}, "later times"),
        ({"kappa": -1}, "kappa must"),
        ({"kernel": "normalised"}, "Did you mean"),
        ({"graph": np.zeros((3, 3))}, "not connected|no edges"),
    ],
)
def test_bad_input(wrong, message):
    good = {"graph": "path:3", "x": [1, 0, 0], "y": [0, 0, 1], "times": [1]}
    with pytest.raises(InputError, match=message):
        theory.fluid_limit(**good | wrong)
