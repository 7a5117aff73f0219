"""The traffic rules: small compiled functions of the state in `sim.rules.state`."""
