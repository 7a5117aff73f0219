import gzip

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis import measures
from analysis.readers import read_recording, read_trajectories, source
from sim.errors import InputError, RampmergeWarning
from sim.files import write_csv


def parquet(rows):
    return rows.to_parquet(None, index=False)


def with_thousands(rows):
    return rows.assign(Global_Time=rows["Global_Time"].map("{:,}".format)).to_csv(index=False)


SAVED = {
    "byte-order mark": lambda rows: rows.to_csv(index=False).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: rows.to_csv(index=False, sep="\t").encode("utf-16"),
    "CRLF": lambda rows: rows.to_csv(index=False, lineterminator="\r\n"),
    "decimal commas": lambda rows: rows.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": lambda rows: rows.to_csv(index=False, decimal=","),
    "thousands": with_thousands,
    "upper case": lambda rows: rows.to_csv(index=False).upper(),
    "blank rows": lambda rows: rows.to_csv(index=False).replace("\n", "\n\n" + "," * 17 + "\n"),
    "title": lambda rows: "I-80, lanes 6 and 7, 2005\n\n" + rows.to_csv(index=False),
    "padded title": lambda rows: "I-80" + "," * 17 + "\n" + rows.to_csv(index=False),
    "index column": lambda rows: rows.to_csv(),
    "joined files": lambda rows: rows[:150].to_csv(index=False) + rows[150:].to_csv(index=False),
    "gzip": lambda rows: gzip.compress(rows.to_csv(index=False).encode()),
    "Parquet": parquet,
    "gzipped Parquet": lambda rows: gzip.compress(parquet(rows)),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_file_s_table(merge_table, as_ngsim, write, monkeypatch, way):
    rows = as_ngsim(merge_table)
    clean = read_trajectories(write(rows))
    monkeypatch.setattr(source, "BLOCK_CHARS", 9000)
    pd.testing.assert_frame_equal(read_trajectories(write(SAVED[way](rows))), clean)


def test_commas_that_may_be_decimal_or_not_must_be_explained(write):
    path = write("time_s;vehicle;lane;x_m;length_m\n0;a;1;1,250;5\n1;a;1;1,260;5\n")
    with pytest.raises(InputError, match="--decimal"):
        read_trajectories(path)
    assert read_trajectories(path, decimal="comma")["x_m"].tolist() == [1.25, 1.26]
    assert read_trajectories(path, decimal="point")["x_m"].tolist() == [1250, 1260]


BROKEN = {
    "is empty": lambda rows: " \n",
    "no rows": lambda rows: rows[:0].to_csv(index=False),
    "Line 401 .* cut off": lambda rows: rows.to_csv(index=False)[:-20],
    "Line 400 .* cut off": lambda rows: rows.to_string(header=False, index=False)[:-12],
    "gzip file is cut off": lambda rows: gzip.compress(rows.to_csv(index=False).encode())[:-50],
    "Parquet file is cut off": lambda rows: parquet(rows)[:-50],
    "Line 301 has 'x' in the column v_Vel": lambda rows: rows.assign(
        v_Vel=rows["v_Vel"].astype(object).mask(rows.index == 299, "x")
    ),
    "workbook": lambda rows: b"PK\x03\x04" + bytes(50),
    "neither text nor Parquet": lambda rows: b"\x89PNG\r\n\x1a\n" + bytes(50),
    "not a table": lambda rows: "[road]\nlength_m=600\n",
    "<html>": lambda rows: "<html></html>",
    "stands 2 times": lambda rows: rows.rename(columns={"Global_X": "Local_Y"}),
}


@pytest.mark.parametrize("message", BROKEN)
def test_a_broken_file_gets_its_cause(merge_table, as_ngsim, write, monkeypatch, message):
    monkeypatch.setattr(source, "BLOCK_CHARS", 9000)
    with pytest.raises(InputError, match=message):
        read_trajectories(write(BROKEN[message](as_ngsim(merge_table))))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lane": 6}, "nearest known one is lanes"),
        ({"units": "yd"}, "m or ft"),
        ({"smooth_s": float("nan")}, "--smooth-s"),
        ({"smooth_s": 0.1}, "at least 0.4"),
        ({"network": "a.xml"}, "--network does not apply"),
    ],
)
def test_a_bad_option_is_refused(merge_table, as_ngsim, write, options, message):
    with pytest.raises(InputError, match=message):
        read_trajectories(write(as_ngsim(merge_table)), **options)


def test_a_path_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: Cannot read"):
        read_trajectories(tmp_path / "gone.csv")


@pytest.fixture
def foreign(merge_table):
    return pd.DataFrame(
        {
            "Frame": np.rint(merge_table["time_s"] * 10),
            "ID": merge_table["vehicle"],
            "Centre": (merge_table["x_m"] - 2) / 0.3048,
            "V": merge_table["speed_m_s"] * 3.6,
            "Lane": merge_table["lane"].map({0: "slip", 1: "slow", 2: "fast"}).mask(merge_table.index == 5, "Slow"),
        }
    )


COLUMNS = {"time": "frame:10hz", "vehicle": "id", "x": "Centre:ft", "speed": "V:km/h"}
STATED = {"ramp_lanes": "slip", "vehicle_length_m": 4, "x_at": "centre"}


def test_any_table_is_read_by_its_mapping(foreign, merge_table, write):
    table = read_trajectories(write(foreign), columns=COLUMNS, **STATED)
    for column in ("time_s", "lane", "x_m", "speed_m_s"):
        assert table[column].to_numpy() == approx(merge_table[column].to_numpy())
    assert table["origin"].tolist() == merge_table["origin"].tolist()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"x": "Centre"}, "Centre has no stated unit"),
        ({"time": "Frame"}, "Frame has no stated unit"),
        ({"x": "Centre:kg"}, "kg is no unit of x"),
        ({"speed": "V:m/s"}, "speeds are 3.6 times"),
        ({"x": "Centre:km"}, "Check the units"),
        ({"x": "Front:m"}, "Front is missing"),
        ({"sped": "V:km/h"}, "nearest is speed"),
    ],
)
def test_a_unit_is_never_guessed_and_a_wrong_one_is_caught(foreign, write, change, message):
    with pytest.raises(InputError, match=message):
        read_trajectories(write(foreign), columns=COLUMNS | change, **STATED)


def test_time_stamps_count_from_the_first(write):
    path = write("t,vehicle,lane,x_m\n2024-05-31 23:59:59.5,a,1,0\n2024-06-01 00:00:00.0,a,1,5\n")
    table = read_trajectories(path, columns={"time": "t:datetime"}, vehicle_length_m=5)
    assert table[["time_s", "speed_m_s"]].to_numpy() == approx(np.array([[0.5, 10], [1, 10]]))


def test_names_survive_our_own_csv(merge_table, tmp_path):
    names = {"1": "=1+1", "2": "NA", "3": "007", "4": "é, x"}
    write_csv(tmp_path / "own.csv", merge_table.replace({"vehicle": names}))
    assert set(read_trajectories(tmp_path / "own.csv")["vehicle"]) == set(names.values())


def test_pairs_in_one_row_become_two_vehicles_that_meet_no_other_pair(write):
    text = "time_s,vehicle,leader,x_m,leader_x_m\n0,a,b,0,25\n1,a,b,30,45\n0,c,d,10,90\n1,c,d,20,100\n"
    pairs = measures.following_pairs(read_trajectories(write(text), vehicle_length_m=5))
    assert pairs[["follower", "leader", "gap_m"]].to_numpy().tolist() == [
        ["a-b:follower", "a-b:leader", 20],
        ["a-b:follower", "a-b:leader", 10],
        ["c-d:follower", "c-d:leader", 75],
        ["c-d:follower", "c-d:leader", 75],
    ]
    assert pairs["drac_m_s2"].iloc[0] == approx(2.5)


def test_faults_are_counted_and_kept_out_of_drac(merge_table, write):
    rows = merge_table.drop(index=range(20, 25))
    rows.loc[40, "x_m"] = np.nan
    rows.loc[150, "x_m"] = merge_table.loc[50, "x_m"] - 5  # 0.4 m behind its leader, for one row
    twice = pd.concat([rows.loc[[3, 4]], rows.loc[[130]].assign(x_m=130.0)])
    with pytest.warns(RampmergeWarning, match="faults"):
        recording = read_recording(write(pd.concat([rows, twice])))
    assert vars(recording.faults) == {"incomplete_rows": 1, "duplicates": 4, "holes": 3, "jumps": 2}
    assert measures.safety(recording.table).max_drac_m_s2 == approx(measures.safety(merge_table).max_drac_m_s2)


def test_two_recordings_in_one_file_are_refused(merge_table, write):
    with pytest.raises(InputError, match="two places at once"):
        read_trajectories(write(pd.concat([merge_table, merge_table.assign(x_m=merge_table["x_m"] + 3)])))


def test_a_name_used_again_is_another_vehicle(merge_table, write):
    again = merge_table.assign(time_s=merge_table["time_s"] + 60)
    assert len(measures.passings(read_trajectories(write(pd.concat([merge_table, again]))), detector_m=170)) == 8


def test_vehicles_on_different_clocks_are_brought_onto_one(merge_table, write):
    late = 0.04 * (merge_table["vehicle"] == "2")
    rows = merge_table.assign(time_s=merge_table["time_s"] + late, x_m=merge_table["x_m"] + 14.25 * late)
    with pytest.warns(RampmergeWarning, match="interpolated"):
        table = read_trajectories(write(rows))
    expected = merge_table.drop(index=100)
    assert table[["time_s", "x_m"]].to_numpy() == approx(expected[["time_s", "x_m"]].to_numpy())


def test_falling_positions_are_turned_round_but_two_directions_are_refused(merge_table, write):
    with pytest.warns(RampmergeWarning, match="sign"):
        table = read_trajectories(write(merge_table.assign(x_m=-merge_table["x_m"])))
    assert table["x_m"].to_numpy() == approx(merge_table["x_m"].to_numpy())
    with pytest.raises(InputError, match="one direction"):
        read_trajectories(write(merge_table.assign(x_m=merge_table["x_m"] * np.where(merge_table["lane"] == 2, -1, 1))))


def test_smoothing_keeps_constant_acceleration_up_to_each_end_and_cuts_noise(write):
    time = np.concatenate([np.arange(count) / 10 for count in (200, 8, 60)])
    rows = pd.DataFrame({"time_s": time, "vehicle": np.repeat(list("abc"), (200, 8, 60)), "lane": 1, "length_m": 5})
    table = read_trajectories(write(rows.assign(x_m=3 * time + time**2)), smooth_s=2)
    assert table["speed_m_s"].to_numpy() == approx(3 + 2 * time)
    assert table["accel_m_s2"].to_numpy() == approx(2)
    noisy = rows.assign(x_m=3 * time + time**2 + np.random.default_rng(0).normal(0, 0.3, len(time)))
    error = (read_trajectories(write(noisy), smooth_s=2)["speed_m_s"] - (3 + 2 * time))[10:190]
    assert error.std() < 1.5 * 0.3 / np.sqrt((np.linspace(-1, 1, 21) ** 2).sum())  # a regression slope's error
