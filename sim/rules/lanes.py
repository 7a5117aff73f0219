"""Each lane is a chain of slots from front to back. These keep the chains, and find neighbours across lanes."""

import numpy as np

from sim.rules.compiled import rule
from sim.rules.state import NOBODY, Car, Road
from sim.table import AUX_LANE, MAIN_LANE


@rule
def _link(road: Road, cars: np.ndarray, lane: int, leader: int, follower: int) -> None:
    if leader == NOBODY:
        road.front[lane] = follower
    else:
        cars[leader].follower = follower
    if follower == NOBODY:
        road.back[lane] = leader
    else:
        cars[follower].leader = leader


@rule
def join_lane(road: Road, cars: np.ndarray, slot: int, leader: int, follower: int) -> None:
    """Put a car into its lane between two neighbours, either of which may be nobody."""
    _link(road, cars, cars[slot].lane, leader, slot)
    _link(road, cars, cars[slot].lane, slot, follower)


@rule
def leave_lane(road: Road, cars: np.ndarray, car: Car) -> None:
    _link(road, cars, car.lane, car.leader, car.follower)


@rule
def locate(road: Road, cars: np.ndarray, car: Car) -> None:
    """Find a ramp vehicle's mainline neighbours. One exactly beside it counts as ahead, so the ramp gives way.

    Call it from the front of the auxiliary lane to the back: each search starts where the last one ended.
    """
    behind = road.front[MAIN_LANE] if car.leader == NOBODY else cars[car.leader].behind
    while behind != NOBODY and cars[behind].x >= car.x:
        behind = cars[behind].follower
    car.behind = behind
    car.ahead = in_front_of(road, cars, behind)


@rule
def in_front_of(road: Road, cars: np.ndarray, slot: int) -> int:
    """The mainline vehicle in front of another; in front of nobody is the last one."""
    return road.back[MAIN_LANE] if slot == NOBODY else cars[slot].leader


@rule
def first_on_road(road: Road, cars: np.ndarray, lane: int) -> int:
    """A lane's foremost vehicle that has not left."""
    slot = road.front[lane]
    if lane != AUX_LANE and slot != NOBODY and cars[slot].left:
        return cars[slot].follower
    return slot
