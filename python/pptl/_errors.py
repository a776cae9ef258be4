"""What goes wrong. A message is that of the command line, with the place underlined."""

import warnings
from collections.abc import Sequence


class Error(Exception):
    """The base of this package's errors."""

    __module__ = "pptl"


class InputError(Error, ValueError):
    """The input or an option is wrong, which is status 2 on the command line.

    `position` is the line and the column, both from 1, if the error has a place.
    """

    __module__ = "pptl"

    def __init__(self, message: str, position: tuple[int, int] | None = None) -> None:
        super().__init__(message)
        self.position = position


class LimitError(Error, RuntimeError):
    """A limit was reached, so the answer is unknown, which is status 3 on the command line.

    For a program, `held_up_to` is the most locations with which it would hold, and `growing` names what kept
    growing.
    """

    __module__ = "pptl"

    def __init__(self, message: str, held_up_to: int | None = None, growing: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.held_up_to = held_up_to
        self.growing = list(growing)


class InputWarning(UserWarning):
    """The input is legal, but likely to surprise."""

    __module__ = "pptl"


def warn(message: str) -> None:
    """Blames the caller of the package's function that the compiled module is working for."""
    warnings.warn(message, InputWarning, stacklevel=3)
