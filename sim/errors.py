"""The errors and warnings that users see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; the command line prints it and exits 2."""


class ControllerError(InputError):
    """A controller could not be loaded, raised, or gave an answer that is no decision."""


class RampmergeWarning(UserWarning):
    """A result stands, but does not mean what one might take it to mean."""


def nearest(word: str, known: Iterable[str]) -> str:
    """The known word that is spelt most like `word`."""
    return difflib.get_close_matches(word, list(known), n=1, cutoff=0)[0]
