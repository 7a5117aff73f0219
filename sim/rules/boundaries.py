"""Entering the road, and leaving it. Those who wait to enter are only a place in `trips`, and cost no time."""

import math

import numpy as np

from sim.limits import MAX_TAU_S, MIN_GAP_M
from sim.rules.compiled import rule
from sim.rules.driving import drive_unaided, move
from sim.rules.following import fastest_next, gap, newell_speed, newell_target, safe_speed
from sim.rules.lanes import first_on_road, join_lane, leave_lane
from sim.rules.state import AV, HISTORY, MAINLINE, NOBODY, RAMP, Car, Road, Trip
from sim.table import AUX_LANE, MAIN_LANE


@rule
def _entry(road: Road, trip: Trip) -> tuple[float, float]:
    """Where a trip's road starts, and its speed there."""
    return (road.aux_start, road.ramp_speed) if trip.origin == RAMP else (0.0, road.free_speed)


@rule
def _due_step(road: Road, trip: Trip) -> int:
    return math.ceil(trip.arrival_time / road.step)


@rule
def _free_entry_position(road: Road, trip: Trip, step: int) -> float:
    """Its exact sub-step position: rounding entries to the step would lose capacity."""
    start, speed = _entry(road, trip)
    return start + speed * min(max(step * road.step - trip.arrival_time, 0.0), road.step)


@rule
def set_free_exit_times(corridor: np.ndarray, trips: np.ndarray) -> None:
    """When each vehicle would leave if it were alone on the road, accelerating at α with the same step."""
    road = corridor[0]
    for index in range(len(trips)):
        trip = trips[index]
        step = _due_step(road, trip)
        x, speed = _free_entry_position(road, trip, step), _entry(road, trip)[1]
        while speed < road.free_speed and x <= road.length:
            speed = min(speed + trip.max_accel * road.step, road.free_speed)
            x += speed * road.step
            step += 1
        trip.free_exit_time = step * road.step + (road.length - x) / speed


@rule
def _fits_behind_mergers(road: Road, cars: np.ndarray, car: Car) -> bool:
    """Slow a mainline entrant for ramp vehicles that can no longer stop; False if one is in its way."""
    slot = road.front[AUX_LANE]
    while slot != NOBODY:
        merger = cars[slot]
        if merger.may_overrun and (car.leader == NOBODY or merger.x < cars[car.leader].x):
            if gap(car, merger) < MIN_GAP_M:
                return False
            car.speed = min(car.speed, safe_speed(car, merger))
        slot = merger.follower
    return True


@rule
def _place_at_entry(road: Road, cars: np.ndarray, car: Car, trip: Trip) -> bool:
    """Give a car its driver, position and speed; False while its Newell target is short of the entry."""
    car.tau, car.d, car.length = trip.tau, trip.d, trip.length
    car.max_accel, car.comfort_decel, car.max_decel = trip.max_accel, trip.comfort_decel, trip.max_decel
    car.lane = AUX_LANE if trip.origin == RAMP else MAIN_LANE
    car.leader = road.back[car.lane]
    start, car.speed = _entry(road, trip)
    car.x = _free_entry_position(road, trip, road.now)
    if car.leader != NOBODY:
        leader = cars[car.leader]
        car.x = min(car.x, newell_target(road, car, leader, car.tau))
        if car.x < start:
            return False
        car.speed = min(car.speed, newell_speed(road, car, leader, car.tau), safe_speed(car, leader))
    return car.lane == AUX_LANE or _fits_behind_mergers(road, cars, car)


@rule
def _start(road: Road, car: Car, trip: Trip) -> None:
    """Clear what the slot's last vehicle left, and give the new one a past at its present speed."""
    car.accel, car.next_speed, car.held, car.entry_step = 0.0, car.speed, 0.0, road.now
    car.drac_partner = car.ttc_partner = car.ahead = car.behind = car.yielder = car.guide = NOBODY
    car.left = car.yielding = car.near_end = car.signalling = False
    car.may_overrun = car.braking_for_end = car.taken_over = False
    drive_unaided(road, car)
    if trip.origin == RAMP and trip.kind == AV:
        car.ask_step = road.now
    for back in range(int(MAX_TAU_S / road.step) + 2):
        car.history[(road.now - back) & (HISTORY - 1)] = car.x - back * car.speed * road.step
    start, speed = _entry(road, trip)
    trip.entry_time = road.now * road.step - (car.x - start) / speed


@rule
def admit(corridor: np.ndarray, cars: np.ndarray, trips: np.ndarray, origin: int) -> int:
    """Let a road's next vehicle in if it is due and has room, and return its slot. τ ≥ Δt, so one a step is all."""
    road = corridor[0]
    index = road.next_trip[origin]
    if index == road.end_trip[origin] or trips[index].arrival_time / road.step > road.now:
        return NOBODY
    slot = road.used_slots if road.free_slot == NOBODY else road.free_slot
    car = cars[slot]
    if not _place_at_entry(road, cars, car, trips[index]):
        return NOBODY
    if slot == road.free_slot:
        road.free_slot = car.follower
    else:
        road.used_slots += 1
    car.trip = index
    _start(road, car, trips[index])
    join_lane(road, cars, slot, car.leader, NOBODY)
    road.next_trip[origin] += 1
    return slot


@rule
def admit_both(corridor: np.ndarray, cars: np.ndarray, trips: np.ndarray) -> tuple[int, int]:
    return admit(corridor, cars, trips, MAINLINE), admit(corridor, cars, trips, RAMP)


@rule
def retire(corridor: np.ndarray, cars: np.ndarray) -> int:
    """Take the foremost vehicle off the road if it is past the end, and return its slot.

    It stays in its lane as the next one's leader, until that one leaves too.
    """
    road = corridor[0]
    slot = first_on_road(road, cars, MAIN_LANE)
    if slot == NOBODY or cars[slot].x <= road.length:
        return NOBODY
    cars[slot].left = True
    before = cars[slot].leader
    if before != NOBODY:
        leave_lane(road, cars, cars[before])
        cars[before].follower, road.free_slot = road.free_slot, before
    return slot


@rule
def tick(corridor: np.ndarray, cars: np.ndarray) -> None:
    """After everyone's move: the vehicle that has left drives on freely, and the clock advances."""
    road = corridor[0]
    slot = road.front[MAIN_LANE]
    if slot != NOBODY and cars[slot].left:
        cars[slot].next_speed = fastest_next(road, cars[slot])
        move(corridor, cars, slot)
    road.now += 1
