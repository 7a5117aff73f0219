"""Axis labels, with units, for measures and scenario keys."""

_LABELS = {
    "vehicles": "Vehicles a run (veh)",
    "merges": "Merges a run (veh)",
    "forced_merges": "Forced merges a run (veh)",
    "takeovers": "Takeovers a run (veh)",
    "slow_exits": "Exits below free speed a run (veh)",
    "delay_veh_s": "Total delay (veh·s)",
    "delay_per_vehicle_s": "Delay a vehicle (s)",
    "delay_bound_veh_s": "Lower bound of delay (veh·s)",
    "delay_bound_holds": "The bound holds (share of runs)",
    "crash_risk": "Crash risk (m/s)",
    "crash_risk_per_merge": "Crash risk a merge (m/s)",
    "weighted_cost": "Weighted cost (dimensionless)",
    "max_drac_m_s2": "Greatest DRAC (m/s²)",
    "min_ttc_s": "Least TTC (s)",
    "min_gap_m": "Least gap (m)",
    "drac_conflicts": "DRAC conflicts a run (count)",
    "ttc_conflicts": "TTC conflicts a run (count)",
    "max_queue_m": "Longest queue (m)",
    "saturated": "Saturated (share of runs)",
    "mu_veh_h": "Capacity μ (veh/h)",
    "mu_prime_veh_h": "Effective discharge μ′ (veh/h)",
    "demand.total_veh_h": "Total demand (veh/h)",
    "demand.ramp_share": "Ramp share (fraction of demand)",
    "demand.mainline_av_share": "Mainline AV share (fraction)",
    "demand.ramp_av_share": "Ramp AV share (fraction)",
    "road.length_m": "Road length (m)",
    "road.aux_start_m": "Start of the auxiliary lane (m)",
    "road.aux_length_m": "Auxiliary lane length (m)",
    "merge.efficiency_weight": "Efficiency weight φ (0 to 1)",
}
_UNITS = {
    "_veh_h": "veh/h",
    "_veh_s": "veh·s",
    "_veh_km": "veh/km",
    "_m_s2": "m/s²",
    "_m_s": "m/s",
    "_kmh": "km/h",
    "_percent": "%",
    "_m": "m",
    "_s": "s",
}
_WORDS = {"tau": "τ", "sd": "spread", "accel": "acceleration", "decel": "deceleration", "drac": "DRAC", "ttc": "TTC"}

TIME = "Time (s)"
POSITION = "Position (m)"
SPEED = "Speed (km/h)"


def name_and_unit(name: str) -> tuple[str, str]:
    """A measure or a scenario key in words, and its unit: "hdv.tau_s" gives "HDV τ" and "s"."""
    if name in _LABELS:
        words, _, unit = _LABELS[name].partition(" (")
        return words, unit.removesuffix(")")
    table, _, key = name.rpartition(".")
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    words = " ".join(_WORDS.get(word, word) for word in key.removesuffix(suffix).split("_"))
    words = f"{table.upper()} {words}" if table in ("hdv", "av") else words[:1].upper() + words[1:]
    return words, _UNITS.get(suffix, "")


def axis_label(name: str) -> str:
    """ "Total delay (veh·s)" for "delay_veh_s"."""
    words, unit = name_and_unit(name)
    return f"{words} ({unit})" if unit else words
