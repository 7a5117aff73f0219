import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis import measures
from analysis.readers import read_recording, read_trajectories
from sim.errors import InputError, RampmergeWarning
from sim.table import COLUMNS

FIVE_PM_MS = 1_113_436_766_900


@pytest.mark.parametrize("columns", [18, 24, 25])
@pytest.mark.parametrize("header", [True, False])
def test_each_layout_gives_back_the_table(merge_table, as_ngsim, write, columns, header):
    rows = as_ngsim(merge_table, columns=columns).sample(frac=1, random_state=0)
    text = rows.rename(columns=str.lower).to_csv(index=False) if header else rows.to_string(header=False, index=False)
    table = read_trajectories(write(text))
    assert tuple(table) == COLUMNS
    assert table["lane"].dtype == np.int8
    expected = merge_table[list(COLUMNS)]
    pd.testing.assert_frame_equal(table.astype(expected.dtypes), expected, atol=2e-4, rtol=0)


def test_a_merge_is_where_the_vehicle_crosses_the_line_and_not_where_its_label_ends(merge_table, as_ngsim, write):
    rows = as_ngsim(merge_table)
    rows.loc[(rows["Vehicle_ID"] == 4) & (rows["Frame_ID"] < 80), "Lane_ID"] = 7
    assert measures.merges(read_trajectories(write(rows)))["time_s"].tolist() == [5]
    assert measures.merges(read_trajectories(write(rows), merge_from="label"))["time_s"].tolist() == [8]
    with pytest.warns(RampmergeWarning, match="label"):
        assert measures.merges(read_trajectories(write(rows.assign(Local_X=0))))["time_s"].tolist() == [8]


def test_periods_that_share_ids_and_frames_stay_apart(merge_table, as_ngsim, write):
    later = merge_table[merge_table["vehicle"] < "3"]
    path = write(pd.concat([as_ngsim(later, frame_0_ms=FIVE_PM_MS), as_ngsim(merge_table)]))
    with pytest.warns(RampmergeWarning, match="periods 1600, 1700"):
        both = read_recording(path)
    assert both.table["vehicle"].nunique() == 6
    assert [(part.name, part.shift_s) for part in both.parts] == [("1600", 0), ("1700", 20)]
    assert measures.safety(both.table).negative_gaps == 0
    assert [len(read_trajectories(path, periods=period)) for period in (1600, "17:00", 2)] == [400, 200, 200]
    with pytest.raises(InputError, match=r"no period 1715.*1600, 1700"):
        read_trajectories(path, periods=1715)


def test_a_clock_that_a_spreadsheet_rounded_is_refused_where_it_hides_periods(merge_table, as_ngsim, write):
    rows = as_ngsim(merge_table).assign(Global_Time="1.11343E+12")
    with pytest.warns(RampmergeWarning, match="one period"):
        assert read_trajectories(write(rows))["time_s"].max() == 10
    with pytest.raises(InputError, match="several periods"):
        read_trajectories(write(pd.concat([rows, rows.assign(Total_Frames=7)])))


def test_one_site_must_be_chosen(merge_table, as_ngsim, write):
    rows = as_ngsim(merge_table, columns=25)
    path = write(pd.concat([rows, rows.assign(Location="us-101")]))
    assert read_recording(path, site="I80").lanes == {"5": 2, "6": 1, "7": 0}
    assert read_recording(path, site="us-101", merge_from="label").lanes == {"5": 1, "6": 0, "7": 0}
    with pytest.raises(InputError, match=r"several sites.*--site"):
        read_trajectories(path)
    with pytest.raises(InputError, match=r"no site peachtree.*i-80, us-101"):
        read_trajectories(path, site="peachtree")


def test_directions_stay_apart_and_both_run_forwards(merge_table, as_ngsim, write):
    north = as_ngsim(merge_table, columns=25).assign(Location="peachtree", Direction=2)
    south = north.assign(Direction=4, Vehicle_ID=north["Vehicle_ID"] + 4, Local_Y=1000 - north["Local_Y"])
    path = write(pd.concat([north, south]))
    with pytest.warns(RampmergeWarning, match="both directions"):
        assert not read_recording(path).one_road
    assert read_trajectories(path, direction=4)["x_m"].to_numpy() == approx(merge_table["x_m"] - 304.8, abs=1e-3)
    with pytest.raises(InputError, match="directions 2 and 4"):
        read_trajectories(path, direction=1)


def test_lanes_are_chosen_by_the_file_s_numbers(merge_table, as_ngsim, write):
    path = write(as_ngsim(merge_table))
    assert set(read_trajectories(path, lanes="6,7")["vehicle"]) == {"1", "2", "4"}
    assert len(measures.merges(read_trajectories(path, lanes=[6]))) == 1
    assert read_trajectories(path, lanes=5)[["vehicle", "lane"]].drop_duplicates().to_numpy().tolist() == [["3", 1]]
    with pytest.raises(InputError, match=r"no lane 9.*5, 6, 7"):
        read_trajectories(path, lanes=[6, 9])


def test_a_copy_in_metres_is_never_read_as_feet_in_silence(merge_table, as_ngsim, write):
    rows = as_ngsim(merge_table)
    rows[["Local_X", "Local_Y", "v_Length", "v_Vel"]] *= 0.3048
    with pytest.warns(RampmergeWarning, match="read as metres"):
        assert read_trajectories(write(rows))["x_m"].max() == approx(290, abs=1e-3)
    assert read_trajectories(write(rows), units="m")["x_m"].max() == approx(290, abs=1e-3)


def test_a_missing_column_is_named(merge_table, as_ngsim, write):
    with pytest.raises(InputError, match="Local_Y is missing"):
        read_trajectories(write(as_ngsim(merge_table).drop(columns="Local_Y")))


def test_the_portal_s_export(shared_data):
    with pytest.warns(RampmergeWarning):
        table = read_trajectories(shared_data / "ngsim/portal-export.csv")
    assert (len(table), table["vehicle"].nunique()) == (1000, 80)
    assert table["vehicle"].str.replace("#2", "").nunique() == 77
    assert table["speed_m_s"].max() == approx(15.64, abs=0.005)


def test_a_file_saved_by_excel(shared_data):
    table = read_trajectories(shared_data / "ngsim/saved-by-excel.csv")
    assert (len(table), np.ptp(table["time_s"]), table["x_m"].max()) == (1037, approx(103.6), approx(489.7, abs=0.05))
