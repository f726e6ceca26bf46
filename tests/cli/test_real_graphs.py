import json
from statistics import median

import pytest


def test_inspect_gives_the_known_facts_of_every_file(cli, data):
    if not (data / "expected.json").exists():
        pytest.skip("the folder of real graphs has no expected.json")
    for file, known in json.loads((data / "expected.json").read_text()).items():
        facts = cli.json("inspect", data / file, *known["options"])
        for key in ("nodes", "edges", "components", "lambda2"):
            assert facts[key] == pytest.approx(known[key], rel=1e-6), (file, key)


def test_dolphins_as_in_the_paper(cli, data):
    def runs(kappa):
        flags = f"--walkers 15 --kappa {kappa} --until 200 --estimator paper --compare".split()
        return [cli.json("run", "dolphins", *flags, "--seed", seed) for seed in range(20)]

    assert median(run["exact"]["cosine"] for run in runs(1000)) >= 0.98
    weak = runs(10)
    assert median(run["exact"]["cosine"] for run in weak) < 0.9
    assert all(run["eigenvalue"] is None and "too small" in run["warnings"][0] for run in weak)


def test_a_transition_matrix_of_a_molecule(cli, data):
    flags = ("--kernel", "transitions", "--until", 5000, "--compare", "--seed", 1)
    assert cli.json("run", data / "tProb.mtx", *flags)["exact"]["cosine"] > 0.99


def test_the_third_and_fourth_eigenvectors_of_dolphins(cli, data):
    flags = ("--walkers", 50, "--until", 20_000, "--vectors", 3, "--compare", "--seed", 1)
    assert min(cli.json("run", "dolphins", *flags)["exact"]["cosines"]) >= 0.95
