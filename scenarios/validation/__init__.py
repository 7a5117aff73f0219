"""Cross-validation: each closed form, held against what simulated vehicles do. A module is one part of it."""
