"""Agent-based microsimulation of a freeway on-ramp merge.

The public names are those that `__init__.pyi` imports. Each loads on first use: Mesa, numba and pandas take
seconds to import, and `rampmerge --help` needs none of them.
"""

import ast
import importlib
from pathlib import Path
from typing import Any

from rampmerge._shadowing import refuse_hidden_packages

refuse_hidden_packages()

_HOMES = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(name for name in _HOMES if not name.startswith("_"))


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rampmerge' has no attribute {name!r}")
    if _HOMES[name] == __name__:
        return importlib.import_module(f"{__name__}.{name}")
    return getattr(importlib.import_module(str(_HOMES[name])), name)


def __dir__() -> list[str]:
    return __all__
