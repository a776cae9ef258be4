"""The keyword arguments that all functions share."""

from typing import Literal, TypedDict


class Settings(TypedDict, total=False):
    """The common flags of the command line, but for `models`. `None` stands for the default."""

    syntax: Literal["pptl", "spot", "spin", "lbt"] | None
    locations: int | None
    alphabet: Literal["atoms", "equations"] | None
    cells: int | None
    optimize: Literal["none", "fast", "small"] | None
    timeout: float | None
    max_states: int | None
    max_memory: int | str | None


class Options(Settings, total=False):
    """The common flags of the command line."""

    models: Literal["all", "finite", "infinite"] | None
