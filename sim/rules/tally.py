"""Measures added up instant by instant. `analysis.measures` takes the same ones from the trajectory table."""

import numpy as np

from sim.limits import CLOSING_M_S
from sim.rules.compiled import rule
from sim.rules.following import gap, past_position
from sim.rules.lanes import first_on_road
from sim.rules.state import NOBODY, Car, Road, Trip
from sim.table import MAIN_LANE

_MOVING_M_S = 1e-3


@rule
def _tally_pair(road: Road, car: Car, leader: Car) -> None:
    """DRAC = Δv²/(2 gap), TTC = gap/Δv, and on the mainline the crash risk Δv²/gap · Δt."""
    room, closing = gap(car, leader), car.speed - leader.speed
    road.min_gap = min(road.min_gap, room)
    drac_partner = ttc_partner = NOBODY
    if closing > CLOSING_M_S and room > 0:
        drac, ttc = closing**2 / (2 * room), room / closing
        road.max_drac, road.min_ttc = max(road.max_drac, drac), min(road.min_ttc, ttc)
        if car.lane == MAIN_LANE:
            road.crash_risk += 2 * drac * road.step
        if drac > road.drac_limit:
            drac_partner = leader.trip
            road.drac_conflicts += car.drac_partner != drac_partner
        if ttc < road.ttc_limit:
            ttc_partner = leader.trip
            road.ttc_conflicts += car.ttc_partner != ttc_partner
    car.drac_partner, car.ttc_partner = drac_partner, ttc_partner


@rule
def _note_passings(road: Road, car: Car, trip: Trip) -> None:
    before = past_position(car, road.now, 1.0)
    if before <= road.detector < car.x:
        trip.detector_time = road.now * road.step - (car.x - road.detector) / car.speed
    if road.length < car.x:
        trip.exit_time, trip.exit_speed = road.now * road.step - (car.x - road.length) / car.speed, car.speed
        road.remaining -= 1


@rule
def tally(corridor: np.ndarray, cars: np.ndarray, trips: np.ndarray) -> None:
    """Add this instant to the measures."""
    road = corridor[0]
    queue_front, moving, empty = -np.inf, False, True
    for lane in range(MAIN_LANE + 1):
        slot = first_on_road(road, cars, lane)
        while slot != NOBODY:
            car = cars[slot]
            if car.leader != NOBODY and not cars[car.leader].left:
                _tally_pair(road, car, cars[car.leader])
            else:
                car.drac_partner = car.ttc_partner = NOBODY
            if car.x > road.detector and car.entry_step < road.now:
                _note_passings(road, car, trips[car.trip])
            if lane == MAIN_LANE and car.speed < road.queue_speed:
                queue_front = max(queue_front, car.x)
                road.max_queue = max(road.max_queue, queue_front - car.x + car.length)
            moving, empty = moving or car.speed > _MOVING_M_S, False
            slot = car.follower
    if moving or empty:
        road.last_motion = road.now
