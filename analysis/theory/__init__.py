"""Tang and Hu's analytical model: closed forms that take numbers or arrays, and need only NumPy."""
