"""A scenario's settings: validated, immutable, and in the units that their names state."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, ValidationError, model_validator

from sim.errors import InputError, nearest
from sim.limits import (
    ACCEL_RANGE_M_S2,
    MAX_D_M,
    MAX_DURATION_S,
    MAX_TAU_S,
    MAX_VEHICLES,
    MIN_GAP_M,
    MIN_STEP_S,
    REACTION_S,
)

FORMAT_VERSION = 1
KMH = 1 / 3.6
"""One km/h in m/s."""

GapRule = Literal["safe", "minimal", "paper", "newell"]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Share = Annotated[Number, Field(ge=0, le=1)]
Flow = Annotated[Number, Field(ge=0, le=20_000)]
Acceleration = Annotated[Number, Field(ge=ACCEL_RANGE_M_S2[0], le=ACCEL_RANGE_M_S2[1])]
FlowOrSteps = Annotated[
    Annotated[Flow, Tag("number")] | Annotated[tuple[tuple[Number, Flow], ...], Tag("steps")],
    Discriminator(lambda value: "steps" if isinstance(value, list | tuple) else "number"),
]


class _Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Road(_Settings):
    """The corridor. Ramp vehicles enter where the auxiliary lane starts."""

    length_m: Number = Field(600.0, ge=20, le=20_000)
    aux_start_m: Number = Field(200.0, ge=0)
    aux_length_m: Number = Field(150.0, gt=0)
    free_speed_kmh: Number = Field(105.0, ge=10, le=250)
    ramp_speed_kmh: Number = Field(56.0, ge=5)

    @property
    def aux_end_m(self) -> float:
        return self.aux_start_m + self.aux_length_m

    @property
    def free_speed_m_s(self) -> float:
        return self.free_speed_kmh * KMH

    @property
    def ramp_speed_m_s(self) -> float:
        return self.ramp_speed_kmh * KMH

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.aux_end_m > self.length_m:
            raise ValueError(
                f"road.aux_length_m = {self.aux_length_m:g} from road.aux_start_m = {self.aux_start_m:g} "
                f"ends the auxiliary lane at {self.aux_end_m:g} m, past the road's end. "
                f"Shorten it, or raise road.length_m from {self.length_m:g}."
            )
        if self.ramp_speed_kmh > self.free_speed_kmh:
            raise ValueError(
                f"road.ramp_speed_kmh = {self.ramp_speed_kmh:g} is above road.free_speed_kmh. "
                f"Make it at most {self.free_speed_kmh:g}."
            )
        return self


class Demand(_Settings):
    """Who arrives, and when."""

    total_veh_h: FlowOrSteps = 1600.0
    ramp_share: Share = 0.15
    duration_s: Number = Field(150.0, gt=0, le=MAX_DURATION_S)
    arrivals: Literal["poisson", "uniform"] = "poisson"
    mainline_av_share: Share = 0.0
    ramp_av_share: Share = 1.0

    @property
    def periods(self) -> list[tuple[float, float, float]]:
        """(start_s, end_s, veh_h) of each stretch of constant demand within the duration."""
        steps = self.total_veh_h if isinstance(self.total_veh_h, tuple) else ((0.0, self.total_veh_h),)
        steps = tuple(step for step in steps if step[0] < self.duration_s)
        ends = [start for start, _ in steps[1:]] + [self.duration_s]
        return [(start, end, flow) for (start, flow), end in zip(steps, ends, strict=True)]

    @property
    def expected_vehicles(self) -> float:
        return sum((end - start) * flow for start, end, flow in self.periods) / 3600

    @property
    def mean_veh_h(self) -> float:
        """Total demand, averaged over the duration."""
        return self.expected_vehicles * 3600 / self.duration_s

    @property
    def av_share(self) -> float:
        """The share of AVs in all traffic."""
        return self.ramp_share * self.ramp_av_share + (1 - self.ramp_share) * self.mainline_av_share

    def veh_h_at(self, time_s: float) -> float:
        """Total demand at an instant; 0 outside the duration."""
        if not isinstance(self.total_veh_h, tuple):
            return self.total_veh_h if 0 <= time_s < self.duration_s else 0.0
        return next((flow for start, end, flow in self.periods if start <= time_s < end), 0.0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.total_veh_h, tuple):
            starts = [start for start, _ in self.total_veh_h]
            if not starts or starts[0] != 0 or starts != sorted(set(starts)):
                raise ValueError(
                    f"demand.total_veh_h has steps that start at {starts}. They must start at 0 and rise, "
                    "as in [[0, 1200], [60, 2000]]."
                )
        if self.expected_vehicles > MAX_VEHICLES:
            raise ValueError(
                f"demand.total_veh_h and demand.duration_s ask for {self.expected_vehicles:,.0f} vehicles, "
                f"and the limit is {MAX_VEHICLES:,}. Lower one of them."
            )
        return self


class Driver(_Settings):
    """One kind of vehicle and driver. τ, d and acceleration may spread between drivers."""

    tau_s: Number = Field(1.5, ge=REACTION_S, le=MAX_TAU_S)
    tau_sd_s: Number = Field(0.0, ge=0)
    d_m: Number = Field(6.67, gt=0, le=MAX_D_M)
    d_sd_m: Number = Field(0.0, ge=0)
    length_m: Number = Field(5.0, ge=1, le=40)
    accel_m_s2: Acceleration = 2.0
    accel_sd_m_s2: Number = Field(0.0, ge=0)
    comfort_decel_m_s2: Acceleration = 3.0
    max_decel_m_s2: Acceleration = 6.0


class Merge(_Settings):
    """How gaps are judged, and what a controller sees and weighs."""

    gap_rule: GapRule = "safe"
    courtesy_s: Number = Field(0.0, ge=0, le=60)
    sensing_range_m: Number = Field(200.0, ge=0, le=20_000)
    efficiency_weight: Share = 0.5
    delay_scale_veh_s: Number = Field(11.0, ge=1e-6)
    risk_scale_m_s: Number = Field(10.0, ge=1e-6)

    def weighted_cost(self, delay_veh_s: Any, crash_risk: Any) -> Any:
        """φ · delay / its scale + (1 − φ) · risk / its scale, of numbers or arrays."""
        weight = self.efficiency_weight
        return weight * delay_veh_s / self.delay_scale_veh_s + (1 - weight) * crash_risk / self.risk_scale_m_s


class Clock(_Settings):
    """The `[run]` table."""

    step_s: Number = Field(0.1, ge=MIN_STEP_S, le=REACTION_S)


class Measure(_Settings):
    """Where and how a run is measured. `Scenario` works out the values left unset."""

    detector_m: Annotated[Number, Field(gt=0)] | None = None
    warm_up_s: Annotated[Number, Field(ge=0)] | None = None
    queue_speed_kmh: Annotated[Number, Field(gt=0)] | None = None
    drac_conflict_m_s2: Number = Field(3.0, gt=0)
    ttc_conflict_s: Number = Field(3.0, gt=0)


class Scenario(_Settings):
    """Everything that fixes a run, but for the controller and the seed. The defaults are the case study."""

    name: str = Field("case-study", max_length=200)
    road: Road = Road()
    demand: Demand = Demand()
    hdv: Driver = Driver()
    av: Driver = Driver()
    merge: Merge = Merge()
    run: Clock = Clock()
    measure: Measure = Measure()

    @property
    def detector_m(self) -> float:
        """Where discharge is counted: the road's end, unless set."""
        return self.road.length_m if self.measure.detector_m is None else self.measure.detector_m

    @property
    def warm_up_s(self) -> float:
        """When counting starts: after a fifth of the duration and at most 300 s, unless set."""
        if self.measure.warm_up_s is None:
            return min(self.demand.duration_s / 5, 300.0)
        return self.measure.warm_up_s

    @property
    def queue_speed_m_s(self) -> float:
        """The speed below which a mainline vehicle queues: half the free speed, unless set."""
        return (self.measure.queue_speed_kmh or self.road.free_speed_kmh / 2) * KMH

    @property
    def fleet(self) -> dict[str, Driver]:
        """The kinds of vehicle that can arrive."""
        share = self.demand.av_share
        return {kind: getattr(self, kind) for kind, part in (("hdv", 1 - share), ("av", share)) if part > 0}

    @property
    def min_d_m(self) -> float:
        """The least jam spacing that leaves room behind the longest vehicle."""
        return max(driver.length_m for driver in self.fleet.values()) + MIN_GAP_M

    def fleet_mean(self, key: str, *, av_share: float | None = None) -> float:
        """The mean of a driver's setting, such as "tau_s", over all traffic or at a given AV share."""
        share = self.demand.av_share if av_share is None else av_share
        return float((1 - share) * getattr(self.hdv, key) + share * getattr(self.av, key))

    def with_settings(self, settings: Mapping[str, Any]) -> "Scenario":
        """A validated copy with some keys changed, as in `{"demand.total_veh_h": 1800}`."""
        return validate_scenario(self.model_dump(), settings)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for kind, driver in self.fleet.items():
            self._check_driver(kind, driver)
        if self.detector_m > self.road.length_m:
            raise ValueError(
                f"measure.detector_m = {self.detector_m:g} is past the road's end. "
                f"Make it at most {self.road.length_m:g}."
            )
        if self.warm_up_s >= self.demand.duration_s:
            raise ValueError(
                f"measure.warm_up_s = {self.warm_up_s:g} leaves no time to count in. "
                f"Make it less than demand.duration_s = {self.demand.duration_s:g}."
            )
        return self

    def _check_driver(self, kind: str, driver: Driver) -> None:
        if driver.d_m < self.min_d_m:
            raise ValueError(
                f"{kind}.d_m = {driver.d_m:g} is too small: d is measured front to front, so it must hold "
                f"the longest vehicle's length and {MIN_GAP_M:g} m. Make it at least {self.min_d_m:g}."
            )
        if driver.comfort_decel_m_s2 > driver.max_decel_m_s2:
            raise ValueError(
                f"{kind}.comfort_decel_m_s2 = {driver.comfort_decel_m_s2:g} is above {kind}.max_decel_m_s2. "
                f"Make it at most {driver.max_decel_m_s2:g}."
            )
        speed = self.road.ramp_speed_m_s
        stopping_m = speed**2 / (2 * driver.max_decel_m_s2) + speed * REACTION_S
        if self.road.aux_length_m < stopping_m:
            raise ValueError(
                f"road.aux_length_m = {self.road.aux_length_m:g} is too short to stop on from "
                f"{self.road.ramp_speed_kmh:g} km/h. Make it at least {stopping_m + 0.05:.1f}, "
                "or lower road.ramp_speed_kmh."
            )


KEYS = (
    "name",
    *(
        f"{table}.{key}"
        for table, settings in Scenario()
        if isinstance(settings, _Settings)
        for key in type(settings).model_fields
    ),
)
"""Every scenario key, with its table."""


def full_key(key: str) -> str:
    """A key with its table: "ramp_share" gives "demand.ramp_share", and "phi" the efficiency weight."""
    wanted = key.strip().lower()
    if wanted in ("phi", "merge.phi"):
        wanted = "efficiency_weight"
    matches = [known for known in KEYS if wanted in (known, known.rpartition(".")[2])]
    if len(matches) > 1:
        raise InputError(f"The key {key} is in several tables. Write {' or '.join(matches)}.")
    if not matches:
        raise InputError(_unknown(key))
    return matches[0]


def _unknown(key: str) -> str:
    names = {known.rpartition(".")[2]: known for known in reversed(KEYS)}
    tables = {table: f"[{table}]" for table in Scenario.model_fields if table != "name"}
    known = {key: key for key in KEYS} if "." in key else names | tables
    return f"Unknown key {key}. The nearest known one is {known[nearest(key.lower(), known)]}."


def _explain(problem: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in problem["loc"][:2])
    if problem["type"] == "extra_forbidden":
        return _unknown(key)
    if problem["type"] == "value_error":
        return str(problem["ctx"]["error"])
    if problem["type"] == "model_type":
        return f"{key} = {problem['input']!r} must be a table. Write [{key}] and its keys below it."
    fix = problem["msg"].replace("Input should", "It must")
    if "steps" in problem["loc"] and not problem["type"].endswith("_equal"):
        fix = "Give a number, or steps of [start_s, veh_h] such as [[0, 1200], [60, 2000]]"
    return f"{key} = {problem['input']!r} is not allowed. {fix}."


def validate_scenario(tables: Mapping[str, Any], settings: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from nested tables with `settings` on top.

    Raises:
        InputError: naming each bad key, its value and the fix.
    """
    tables = dict(tables)
    for key, value in (settings or {}).items():
        table, _, name = full_key(key).rpartition(".")
        value = value.tolist() if hasattr(value, "tolist") else value
        if not table:
            tables[name] = value
        elif isinstance(tables.setdefault(table, {}), Mapping):
            tables[table] = {**tables[table], name: value}
    try:
        return Scenario.model_validate(tables)
    except ValidationError as error:
        raise InputError("\n".join(dict.fromkeys(map(_explain, error.errors()[:10])))) from None
