"""Files that a release stored must open in every later one."""

import json
import shutil
from pathlib import Path

import pytest

from fiedler_abm import load_checkpoint, load_scenario, sweep

SAMPLES = Path(__file__).parent / "stored" / "format-1"


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_a_checkpoint_gives_its_stored_result_and_carries_on(cli, engine):
    stored = json.loads((SAMPLES / f"{engine}.json").read_text())
    opened = cli.json("run", SAMPLES / f"{engine}.ckpt", "--vectors", 1)
    assert stored.keys() <= opened.keys()
    for key in ("nodes", "sides", "time", "events", "graph"):
        assert opened[key] == stored[key]
    assert opened["vector"] == pytest.approx(stored["vector"], rel=1e-12)
    model = load_checkpoint(SAMPLES / f"{engine}.ckpt")
    model.advance(10)
    assert (len(model.nodes), model.kappa, model.settings["engine"]) == (5, 40, engine)


def test_a_scenario_with_every_key():
    model = load_scenario(SAMPLES / "scenario.toml").model()
    assert [counts.tolist() for counts in model.counts()] == [[4, 0, 0, 0, 0], [0, 0, 0, 2, 2]]


def test_a_sweep_is_taken_up_from_its_journal(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep", tmp_path / "sweep")
    (folder / "runs.csv").unlink()
    sweep(SAMPLES / "scenario.toml", folder)
    for name in ("runs.csv", "curves.csv", "journal.jsonl"):
        assert (folder / name).read_bytes() == (SAMPLES / "sweep" / name).read_bytes()
