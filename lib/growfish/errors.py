"""The errors for bad input and for a failed rerun."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the next step."""


class RunError(RuntimeError):
    """A notebook failed, for a reason other than bad input. `details` is its traceback."""

    def __init__(self, message: str, details: str = "") -> None:
        super().__init__(message)
        self.details = details


def unknown(what: str, name: object, known: Iterable[object]) -> InputError:
    """The error for a name that is not among the known ones, offering the nearest."""
    names = [str(each) for each in known]
    close = get_close_matches(str(name).lower(), [each.lower() for each in names], n=1)
    hints = [f" Did you mean {each!r}?" for each in names if each.lower() in close]
    return InputError(
        f"Unknown {what} {name!r}.{''.join(hints[:1])} Choose from: {', '.join(names)}."
    )
