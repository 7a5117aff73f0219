"""What the parts of `rampmerge reproduce` share. Each part is a script in `scenarios`."""
