"""What version 1 of each format looked like. Never regenerate `format-1/`: every later release must open it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import rampmerge

STORED = Path(__file__).parent / "format-1"


def test_a_stored_scenario_opens():
    scenario = rampmerge.load_scenario(STORED / "run" / "scenario.toml")
    assert (scenario.name, scenario.av.tau_s, scenario.demand.total_veh_h) == (
        "mixed-fleet",
        0.9,
        ((0, 3000), (8, 900)),
    )


def test_a_stored_run_opens_whole():
    run = rampmerge.load_run(STORED / "run")
    saved = json.loads((STORED / "run" / "summary.json").read_text())
    measured = rampmerge.summary_from_trajectories(run)
    assert len(run.vehicles) == saved["vehicles"]
    assert len(run.merges) == saved["merges"] > 0
    assert len(run.states) == len(run.trajectories)
    assert len(run.decisions) >= len(run.merges)
    assert (measured.delay_veh_s, measured.crash_risk) == pytest.approx((saved["delay_veh_s"], saved["crash_risk"]))


def test_a_stored_study_opens_whole():
    study = rampmerge.load_study(STORED / "study")
    assert (study.varied, study.controllers) == ({"demand.ramp_share": (0.1, 0.2)}, ("early", "dp"))
    for table in ("replications", "summary", "differences"):
        saved = pd.read_csv(STORED / "study" / f"{table}.csv")
        pd.testing.assert_frame_equal(getattr(study, table), saved, check_dtype=False)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("study.json", None, "has no study.json"),
        ("replications.parquet", None, "no finished comparison"),
        ("replications.parquet", "PAR1", "Cannot open the study"),
        ("study.json", '{"format_version": 2}', "format_version is 2"),
    ],
)
def test_a_study_that_cannot_be_opened_says_why(tmp_path, name, content, message):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    (folder / name).unlink()
    if content:
        (folder / name).write_text(content)
    with pytest.raises(rampmerge.InputError, match=message):
        rampmerge.load_study(folder)
