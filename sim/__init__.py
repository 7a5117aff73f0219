"""Scenario settings, arrivals, the traffic rules and the two engines that run them."""
