import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rampmerge import measures


def track(name, *, x, speed, accel=0.0, start=0.0, end=10.0, step=0.5, lane=1, origin="mainline", length=5.0):
    time = np.arange(round(start / step), round(end / step) + 1) * step
    since = time - start
    return pd.DataFrame(
        {
            "time_s": time,
            "vehicle": name,
            "kind": "hdv",
            "origin": origin,
            "lane": np.int8(lane),
            "x_m": x + speed * since + accel * since**2 / 2,
            "speed_m_s": speed + accel * since,
            "accel_m_s2": accel,
            "length_m": length,
        }
    )


def table_of(*tracks):
    table = pd.concat(tracks).sort_values(["vehicle", "time_s"], ignore_index=True)
    return table.astype({"vehicle": "category", "kind": "category", "origin": "category"})


def stream(headway=2.0, speed=20.0, count=40):
    return table_of(*(track(f"v{n}", x=0, speed=speed, start=n * headway, end=n * headway + 20) for n in range(count)))


def test_a_gap_of_20_m_at_30_and_20_m_s_gives_ttc_2_and_drac_2_5():
    table = table_of(track("a", x=32, speed=20, end=0.5, length=12), track("b", x=0, speed=30, end=0.5))
    first = measures.following_pairs(table).iloc[0]
    assert (first.follower, first.leader, first.gap_m, first.ttc_s, first.drac_m_s2) == ("b", "a", 20, 2, 2.5)
    assert measures.safety(table).crash_risk == approx((100 / 20 + 100 / 15) * 0.5)


def test_vehicles_side_by_side_have_no_conflict():
    found = measures.safety(table_of(track("a", x=8, speed=20, lane=0), track("b", x=0, speed=30)))
    assert (found.crash_risk, found.max_drac_m_s2, found.drac_conflicts, found.ttc_conflicts) == (0, 0, 0, 0)
    assert np.isnan([found.min_ttc_s, found.min_gap_m]).all()


def test_the_auxiliary_lane_counts_for_drac_but_not_for_crash_risk():
    found = measures.safety(
        table_of(track("a", x=25, speed=20, end=0.5, lane=0), track("b", x=0, speed=30, end=0.5, lane=0))
    )
    assert (found.crash_risk, found.max_drac_m_s2) == (0, approx(100 / 30))


def test_overlaps_are_counted_and_kept_out_of_drac():
    found = measures.safety(table_of(track("a", x=5, speed=20, end=1), track("b", x=0, speed=21, end=1)))
    assert (found.negative_gaps, found.max_drac_m_s2, found.crash_risk, found.min_gap_m) == (3, 0, 0, -1)


def test_a_conflict_ends_at_a_break_or_a_new_leader():
    follower = track("f", x=0, speed=22, end=3)
    follower.loc[2, "speed_m_s"] = 20
    leaders = track("a", x=15, speed=20, end=2), track("b", x=63, speed=20, start=2.5, end=3)
    found = measures.conflicts(table_of(follower, *leaders), ttc_conflict_s=6)
    assert found[["leader", "start_s", "end_s"]].to_numpy().tolist() == [["a", 0, 0.5], ["a", 1.5, 2], ["b", 2.5, 3]]
    assert set(found["measure"]) == {"ttc"}


def test_passing_times_are_interpolated_and_count_once():
    wobbling = track("a", x=0, speed=10, end=2)
    wobbling["x_m"] = [0, 8, 5, 9, 20]
    assert measures.passings(table_of(wobbling), detector_m=6)["time_s"].tolist() == [0.375]


def test_nobody_passes_inside_a_long_hole():
    table = table_of(track("a", x=0, speed=10).query("time_s < 3 or time_s > 7"))
    assert measures.passings(table, detector_m=50).empty


def test_discharge_is_one_over_the_headway_wherever_the_window_cuts():
    assert measures.discharge(stream(), detector_m=205, start_s=20.7, end_s=41.9) == approx(1800)
    assert measures.discharge(stream(), detector_m=205, start_s=10, end_s=11) == approx(3600)
    assert measures.discharge(stream(), detector_m=205, lanes=[2]) == 0


def test_cumulative_curves_lie_one_travel_time_apart():
    curves = measures.cumulative_counts(stream(), detectors_m=[50, 250])
    times = curves.pivot(index="count", columns="detector_m", values="time_s")
    assert (times[250] - times[50]).tolist() == approx([10] * 40)


def test_a_queue_reaches_from_the_foremost_front_to_the_hindmost_rear():
    slow = track("a", x=100, speed=1, end=1), track("b", x=70, speed=1, end=1, length=12)
    others = track("c", x=0, speed=20, end=2), track("d", x=200, speed=0, end=2, lane=0)
    queues = measures.queue_lengths(table_of(*slow, *others), queue_speed_m_s=5)
    assert queues["queue_m"].tolist() == [42, 42, 42, 0, 0]
    assert queues["queued_vehicles"].tolist() == [2, 2, 2, 0, 0]


def test_a_merge_is_the_first_row_in_lane_1():
    ramp = track("r", x=50, speed=10, accel=1, origin="ramp")
    ramp.loc[ramp.time_s < 2, "lane"] = 0
    at_once = track("s", x=500, speed=10, start=4, origin="ramp")
    found = measures.merges(table_of(ramp, at_once, track("a", x=80, speed=20), track("b", x=0, speed=10)))
    assert found.iloc[0].tolist() == ["r", 2, 72, 12, 43, 47, "a", "b", 1]
    assert found.iloc[1][["vehicle", "time_s", "follower"]].tolist() == ["s", 4, "a"]
    assert found.iloc[1][["leader", "gap_ahead_m"]].isna().all()


def test_edie_cells_of_a_steady_stream_hold_its_flow_density_and_speed():
    cells = measures.edie_cells(stream(), cell_s=6, cell_m=33, time_range_s=(20.2, 68.2), x_range_m=(7, 390))
    assert len(cells) == 8 * 12
    assert cells[["flow_veh_h", "density_veh_km", "speed_kmh"]].to_numpy() == approx(np.tile([1800, 25, 72], (96, 1)))


def test_edie_cells_add_up_to_the_distance_and_time_travelled():
    table = table_of(track("a", x=0, speed=10, accel=-1.5), track("b", x=12, speed=0))
    cells = measures.edie_cells(table, cell_s=0.3, cell_m=1.7)
    area = (cells.end_s - cells.start_s) * (cells.end_m - cells.start_m)
    assert ((cells.flow_veh_h * area).sum() / 3600, (cells.density_veh_km * area).sum() / 1000) == approx((25, 20))


def test_delay_is_the_time_beyond_driving_alone():
    table = table_of(track("a", x=0, speed=10), track("r", x=0, speed=10, accel=1, origin="ramp"))
    assert measures.delays(table, free_speed_m_s=20, accel_m_s2=1)["delay_s"].tolist() == approx([5, 0])


@pytest.mark.parametrize("rows", [0, 1])
def test_a_table_with_no_step_has_empty_measures(rows):
    table = stream(count=1).iloc[:rows]
    assert measures.safety(table).crash_risk == 0
    assert measures.merges(table).empty
    assert measures.conflicts(table).empty
    assert measures.edie_cells(table).empty
    assert measures.cumulative_counts(table, detectors_m=[5]).empty
    assert len(measures.delays(table, free_speed_m_s=20, accel_m_s2=1)) == rows
    assert len(measures.queue_lengths(table, queue_speed_m_s=5)) == rows
