"""Compiling with numba, under a cache that cannot go stale.

Numba checks only the file that a cached function stands in, and misses a change in a function that it calls
from another file. So the cache's folder is named after the content of every file that compiled code can draw on.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_RULES = Path(__file__).parent
_CONSTANTS = (_RULES.parent / "limits.py", _RULES.parent / "table.py")


@cache
def _cache_folder(package: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted({*_CONSTANTS, *_RULES.glob("*.py"), *package.glob("*.py")}):
        digest.update(path.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("rampmerge")
    return str(Path(root, digest.hexdigest()[:16]))


class _Announcer(event.Listener):
    """Says once why the first run takes long."""

    def __init__(self) -> None:
        self.ours: set[Any] = set()

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in self.ours:
            self.ours.clear()
            print("Compiling the rules. This takes up to a minute, the first time only.", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


_announcer = _Announcer()
event.register("numba:compile", _announcer)


def _compile(function: Function, **options: Any) -> Function:
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(Path(function.__code__.co_filename).parent)
    try:
        dispatcher = numba.njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    _announcer.ours.add(dispatcher)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function on its first call, and keep the machine code on disk."""
    return _compile(function, _nrt=True)


def rule(function: Function) -> Function:
    """Like `compiled`, for a function that makes no array: it is spared numba's reference counting."""
    return _compile(function, _nrt=False, forceinline=True)
