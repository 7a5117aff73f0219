"""The figures that Tang and Hu print for their case study, over 1,000 runs."""

CITATION = (
    "Qing Tang and Xianbiao Hu, Analytical Formulation of Autonomous Vehicle Freeway Merging Control with "
    "State-Dependent Discharge Rates"
)
READINGS = ("case-study", "case-study-dense")
"""The paper gives no jam density, and these presets are two ways to fill it in."""
PHIS = (1.0, 0.0, 0.5)
BASELINES = ("early", "late")
MEASURES = ("delay_veh_s", "crash_risk", "weighted_cost")

RESULTS = {
    "dp": {1.0: (120, 5.37, 0.3466), 0.0: (122, 5.33, 0.1160), 0.5: (120, 5.35, 0.2316)},
    "dp-mu": {1.0: (115, 5.37, 0.3319), 0.0: (117, 5.33, 0.1160), 0.5: (115, 5.36, 0.2242)},
    "early": {1.0: (141, 6.62, 0.4090), 0.0: (141, 6.62, 0.1444), 0.5: (141, 6.62, 0.2767)},
    "late": {1.0: (131, 5.77, 0.3793), 0.0: (131, 5.77, 0.1255), 0.5: (131, 5.77, 0.2524)},
}
"""Tables 1 and 2: `MEASURES` by policy and φ."""

SHORTFALL_PERCENT = {1.0: (4.4, 0.0, 4.4), 0.0: (4.3, 0.0, 0.0), 0.5: (4.4, 0.0, 3.3)}
"""Table 1: how far the figure with μ′ lies above that with μ. The table swaps the costs' 4.4 and 3.3; its text and
its costs both give them in this order."""

REDUCTION_PERCENT = {
    "early": {1.0: (15.3, 19.1, 15.3), 0.0: (13.7, 19.7, 19.7), 0.5: (15.2, 19.3, 16.3)},
    "late": {1.0: (8.6, 6.9, 8.6), 0.0: (7.0, 7.6, 7.6), 0.5: (8.6, 7.2, 8.2)},
}
"""Table 2: the DP's reduction of `MEASURES` against each baseline."""

SWEEP_RANGE_PERCENT = {
    9: {"early": (0.0, 22.1), "late": (0.5, 15.2)},
    10: {"early": (12.1, 56.3), "late": (0.0, 10.7)},
    11: {"early": (11.3, 18.9), "late": (4.1, 9.3)},
}
"""Figures 9 to 11: the least and greatest reduction of weighted cost over the sweep and the three φ."""
