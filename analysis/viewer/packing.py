"""Packing numbers small enough to mail. `assets/data.js` reads them back."""

import base64
import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

_MISSING = -(2**31)


class Packer:
    """Columns in one buffer, each as the differences of whole multiples of its last decimal.

    Trajectories are smooth, so the differences are small, repeat, and compress to about a byte each.
    """

    def __init__(self) -> None:
        self._buffer = bytearray()

    def add(self, values: ArrayLike, decimals: int = 0) -> dict[str, int]:
        """Add a column, and return where it is. NaN, and what is too large for 32 bits, becomes missing."""
        scaled = np.rint(np.asarray(values, dtype=float) * 10**decimals)
        whole = np.where(np.abs(scaled) < 2**31, scaled, _MISSING).astype(np.int32)
        changes = np.diff(whole, prepend=np.int32(0))  # it may wrap around, as the sum that undoes it does
        low, high = int(changes.min(initial=0)), int(changes.max(initial=0))
        size = next(size for size in (1, 2, 4) if -(2 ** (8 * size - 1)) <= low and high < 2 ** (8 * size - 1))
        self._buffer += bytes(-len(self._buffer) % 4)
        place = {"offset": len(self._buffer), "length": len(whole), "bytes": size, "decimals": decimals}
        self._buffer += changes.astype(f"<i{size}").tobytes()
        return place

    def text(self) -> str:
        return _encode(bytes(self._buffer))


def packed_json(value: Any) -> str:
    """JSON, compressed. As base64 it holds no character that HTML reads, whatever a vehicle is called."""
    return _encode(json.dumps(value, allow_nan=False, separators=(",", ":")).encode())


def _encode(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode("ascii")
