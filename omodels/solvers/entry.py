"""The form of solvers.yaml."""

from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, PositiveInt

from omodels.problem.problem import ProblemClass

OptionValues: TypeAlias = dict[str, bool | int | float | str]


class Entry(BaseModel):
    """One solver."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    backend: str
    classes: tuple[ProblemClass, ...]
    options: OptionValues = {}
    class_options: dict[ProblemClass, OptionValues] = {}
    patience: PositiveInt | None = None
    interface: str | None = None
    executable: str | None = None
    time_limit_option: str | None = None


class SolversFile(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    version: Literal[1]
    auto: dict[ProblemClass, tuple[str, ...]]
    solvers: dict[str, Entry]
