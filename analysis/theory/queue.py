"""The fluid queue and its delay: the paper's eq 2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.theory.domain import Values, non_negative, positive
from sim.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class FluidQueue:
    """A queue from empty until it has cleared.

    Attributes:
        time_s: Along the last axis, the instants between which the queue's length is a straight line.
        queue_veh: Its length at those instants.
        delay_veh_s: W, the area under it.
    """

    time_s: np.ndarray
    queue_veh: np.ndarray
    delay_veh_s: Values

    @property
    def max_queue_veh(self) -> Values:
        return self.queue_veh.max(axis=-1)


def fluid_queue(*, duration_s: ArrayLike, demand_veh_h: ArrayLike, discharge_veh_h: ArrayLike) -> FluidQueue:
    """Q(t) = ∫ (λ − μ′) dt with Q ≥ 0, and W = ∫ Q dt, exactly, for rates that are constant within periods.

    The last axis of each argument runs over consecutive periods; other axes are separate cases. After the last
    period nobody arrives, and what is left of the queue clears at that period's discharge rate.

    Example:
        fluid_queue(duration_s=[600, 1200], demand_veh_h=[2200, 1500], discharge_veh_h=1900).delay_veh_s
    """
    given = (
        np.atleast_1d(non_negative("duration_s", duration_s)),
        non_negative("demand_veh_h", demand_veh_h) / 3600,
        positive("discharge_veh_h", discharge_veh_h) / 3600,
    )
    try:
        duration, demand, discharge = np.broadcast_arrays(*given)
    except ValueError:
        raise InputError(
            f"duration_s, demand_veh_h and discharge_veh_h have the shapes {[np.shape(each) for each in given]}. "
            "Give each one value, or one a period."
        ) from None
    if not duration.shape[-1]:
        raise InputError("There is no period. Give at least one duration_s, demand_veh_h and discharge_veh_h.")
    now, queue = np.zeros((2, *duration.shape[:-1]))
    corners = [(now, queue)]
    for period in range(duration.shape[-1]):
        length, growth = duration[..., period], demand[..., period] - discharge[..., period]
        changing_s = np.minimum(length, np.divide(queue, -growth, out=np.array(length), where=growth < 0))
        queue = np.maximum(queue + growth * length, 0)
        corners += [(now + changing_s, queue), (now + length, queue)]
        now = now + length
    corners.append((now + queue / discharge[..., -1], np.zeros_like(queue)))
    times, lengths = (np.stack(part, axis=-1) for part in zip(*corners, strict=True))
    return FluidQueue(time_s=times, queue_veh=lengths, delay_veh_s=np.trapezoid(lengths, times))
