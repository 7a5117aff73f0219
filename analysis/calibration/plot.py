"""The fitted pairs as a figure."""

from matplotlib.axes import Axes

from analysis.calibration.estimates import Estimates
from analysis.plots import style


def pair_fits(calibration: Estimates, *, ax: Axes | None = None) -> Axes:
    """Each pair's d against its τ, with their mean and the line of its wave speed."""
    ax = style.styled_axes(ax, "Time lag τ (s)", "Jam spacing d (m)")
    used, others = calibration.used_pairs, calibration.pairs[calibration.pairs["status"] != "used"]
    if len(others):
        label = f"Left out ({len(others):,})"
        ax.scatter(others["tau_s"], others["d_m"], s=12, marker="x", color=style.GREY, linewidths=0.7, label=label)
    if "tau_s" in calibration.undetermined:
        style.add_note(ax, "The pairs do not determine τ and d")
    else:
        tau, d = calibration.tau_s.value, calibration.d_m.value
        label = f"Pairs ({len(used):,})"
        ax.scatter(used["tau_s"], used["d_m"], s=16, color=style.BLUE, alpha=0.6, linewidths=0, label=label)
        label = f"w = {calibration.wave_speed_kmh.value:.1f} km/h"
        ax.axline((0, 0), (tau, d), color=style.VERMILION, linewidth=1, linestyle="--", label=label)
        ax.scatter([tau], [d], s=50, marker="D", color=style.VERMILION, edgecolors="white", zorder=3, label="Mean")
    ax.set_xlim(left=0)
    ax.set_ylim(bottom=0)
    style.add_legend(ax)
    return ax
