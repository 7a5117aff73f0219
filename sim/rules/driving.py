"""A vehicle's speed for the coming step, and its move. All decide from the old state, and then all move."""

import math

import numpy as np

from sim.limits import CRAWL_M_S, FOLLOW_TAU_S, MIN_GAP_M, TAKEOVER_S
from sim.rules.compiled import rule
from sim.rules.following import fastest_next, gap, newell_speed, safe_speed, slowest_next, stopping_speed
from sim.rules.state import HISTORY, NEVER, NOBODY, Car, Road
from sim.table import AUX_LANE


@rule
def drive_unaided(road: Road, car: Car) -> None:
    """Drive like a ramp HDV: accelerate, take the first acceptable gap, and ask no controller."""
    car.wanted_accel, car.max_speed, car.merge_from = car.max_accel, road.free_speed, road.aux_start
    car.gap_rule, car.wants_signal, car.follow_tau, car.ask_step = road.gap_rule, False, FOLLOW_TAU_S, NEVER


@rule
def _across_lanes(road: Road, car: Car, leader: Car, tau: float) -> float:
    """The speed for following a vehicle in the other lane, before the limit of b_c."""
    return min(newell_speed(road, car, leader, tau), safe_speed(car, leader))


@rule
def _still_able_to_yield(road: Road, car: Car, merger: Car) -> float:
    """The speed that leaves a yielder its yielding gap one step on.

    Behind a standing vehicle, Newell's rule alone starts to brake a step too late for that. The role would then
    pass from each vehicle to the next, and none would ever let it in.
    """
    margin = car.comfort_decel * road.step
    room = max(gap(car, merger) - MIN_GAP_M, 0.0)
    return merger.speed + math.sqrt(margin**2 + 2 * car.comfort_decel * room) - margin


@rule
def _yielding_speed(road: Road, cars: np.ndarray, slot: int) -> float:
    car, speed = cars[slot], road.free_speed
    merger = road.front[AUX_LANE]
    while merger != NOBODY and cars[merger].x > car.x:
        if cars[merger].yielder == slot:
            following = _across_lanes(road, car, cars[merger], car.tau)
            speed = min(speed, following, _still_able_to_yield(road, car, cars[merger]))
        merger = cars[merger].follower
    return speed


@rule
def _ordered_speed(road: Road, car: Car) -> float:
    """The speed that the decision asks for. A controller that keeps its vehicle crawling loses it."""
    within_cap = max(car.max_speed, car.speed - car.comfort_decel * road.step)
    speed = min(car.speed + car.wanted_accel * road.step, within_cap)
    if speed < min(CRAWL_M_S, fastest_next(road, car)):
        car.held += road.step
        if car.held >= TAKEOVER_S:
            car.taken_over = True
            drive_unaided(road, car)
    return speed


@rule
def choose_speed(corridor: np.ndarray, cars: np.ndarray, slot: int, desired_speed: float) -> None:
    """Set `next_speed`: aims are met at α and b_c at most, and only safety or a controller brakes harder, up to b."""
    road, car = corridor[0], cars[slot]
    aim, cap = desired_speed, fastest_next(road, car)
    if car.leader != NOBODY:
        aim = min(aim, newell_speed(road, car, cars[car.leader], car.tau))
        cap = min(cap, safe_speed(car, cars[car.leader]))
    if car.lane == AUX_LANE:
        if car.guide != NOBODY:
            aim = min(aim, _across_lanes(road, car, cars[car.guide], car.follow_tau))
        cap = min(cap, _ordered_speed(road, car))
        if not car.may_overrun:
            cap = min(cap, stopping_speed(car, road.aux_end - car.x))
    elif car.yielding:
        aim = min(aim, _yielding_speed(road, cars, slot))
    comfortable = max(aim, car.speed - car.comfort_decel * road.step)
    car.next_speed = max(min(comfortable, cap), slowest_next(road, car))


@rule
def move(corridor: np.ndarray, cars: np.ndarray, slot: int) -> None:
    """Go on at the chosen speed for one step."""
    road, car = corridor[0], cars[slot]
    car.accel = (car.next_speed - car.speed) / road.step
    car.speed = car.next_speed
    car.x += car.speed * road.step
    car.history[(road.now + 1) & (HISTORY - 1)] = car.x
