"""Copying state out: what a controller may see, and the rows of a recorded run."""

from typing import Any

import numpy as np

from sim.rules.compiled import rule
from sim.rules.following import gap, newell_target
from sim.rules.gaps import needed_ahead, needed_behind
from sim.rules.lanes import first_on_road
from sim.rules.state import NOBODY, Car, Road, Trip
from sim.table import AUX_LANE, MAIN_LANE


@rule
def _describe(seen: Any, car: Car, trip: Trip) -> None:
    seen.number, seen.kind, seen.origin, seen.lane = trip.number, trip.kind, trip.origin, car.lane
    seen.x_m, seen.speed_m_s, seen.accel_m_s2, seen.length_m = car.x, car.speed, car.accel, car.length
    seen.tau_s, seen.d_m, seen.max_accel_m_s2 = car.tau, car.d, car.max_accel
    seen.comfort_decel_m_s2, seen.max_decel_m_s2 = car.comfort_decel, car.max_decel
    seen.signalling, seen.yielding = car.signalling, car.yielding


@rule
def sense(corridor: np.ndarray, cars: np.ndarray, trips: np.ndarray, slot: int, seen: np.ndarray) -> int:
    """Fill `seen` with a vehicle and those in its sensing range, and return their number."""
    road, car = corridor[0], cars[slot]
    _describe(seen[0], car, trips[car.trip])
    count = 1
    for lane in range(MAIN_LANE, AUX_LANE - 1, -1):
        other = first_on_road(road, cars, lane)
        while other != NOBODY:
            if other != slot and abs(cars[other].x - car.x) <= road.sensing_range:
                _describe(seen[count], cars[other], trips[cars[other].trip])
                count += 1
            other = cars[other].follower
    return count


@rule
def _write_row(road: Road, cars: np.ndarray, car: Car, row: Any) -> None:
    row.step, row.trip, row.lane, row.x, row.speed, row.accel = (
        road.now,
        car.trip,
        car.lane,
        car.x,
        car.speed,
        car.accel,
    )
    row.signalling, row.yielding, row.taken_over, row.yielder = car.signalling, car.yielding, car.taken_over, NOBODY
    row.newell_target = row.gap_ahead = row.gap_behind = row.needed_ahead = row.needed_behind = np.nan
    if car.leader != NOBODY and not cars[car.leader].left:
        row.newell_target = newell_target(road, car, cars[car.leader], car.tau)
    if car.lane != AUX_LANE:
        return
    if car.yielder != NOBODY:
        row.yielder = cars[car.yielder].trip
    if car.ahead != NOBODY and not cars[car.ahead].left:
        row.gap_ahead = gap(car, cars[car.ahead])
        row.needed_ahead = needed_ahead(road, car, cars[car.ahead], car.gap_rule)
    if car.behind != NOBODY:
        row.gap_behind = gap(cars[car.behind], car)
        row.needed_behind = needed_behind(car, cars[car.behind], car.gap_rule)


@rule
def record(corridor: np.ndarray, cars: np.ndarray, rows: np.ndarray) -> None:
    """Append a row for each vehicle on the road. The caller sees to it that `rows` has room."""
    road = corridor[0]
    for lane in range(MAIN_LANE + 1):
        slot = first_on_road(road, cars, lane)
        while slot != NOBODY:
            _write_row(road, cars, cars[slot], rows[road.rows])
            road.rows += 1
            slot = cars[slot].follower
