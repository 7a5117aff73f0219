"""Our inner packages have everyday names, so a user's own `sim.py` or `analysis.py` can hide one."""

from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("sim", "analysis", "controllers", "scenarios")


def refuse_hidden_packages() -> None:
    """Raise an `ImportError` that says which file to rename, if one hides a package of ours."""
    home = Path(__file__).resolve().parents[1]
    for package in PACKAGES:
        spec = find_spec(package)
        if spec is None or spec.origin is None:
            continue
        found = Path(spec.origin).resolve()
        if found.parent != home / package:
            culprit = found.parent if found.name == "__init__.py" else found
            raise ImportError(
                f"{culprit} hides rampmerge's own package '{package}'. Rename it, to my_{culprit.name} for example."
            )
