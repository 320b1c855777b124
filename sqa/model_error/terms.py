"""Find the terms that `[model] sources` names: an adapter's own, or a user's "file.py:function"."""

import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sqa.adapter import Adapter, Solution
from sqa.adapter.user_files import UserFile, import_file
from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.model_error.settings import TRUNCATION, Weight, short_name
from sqa.model_error.spalart_allmaras import NAMES


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    weight: Weight
    file: UserFile | None = None

    def evaluate(self, adapter: Adapter, solution: Solution) -> Floats:
        """The term at unit weight, as a source of shape (cells, equations)."""
        if self.file is None:
            given, who = adapter.model_term(solution, self.name), f"{type(adapter).__name__}.model_term"
        else:
            given, who = _call(self.file, self.name, adapter, solution), f"{self.file.path}: {self.name}"
        return _as_source(given, who, adapter.equations, solution.state.shape)


def find_terms(
    adapter: Adapter, sources: Sequence[str], weights: Mapping[str, Weight], folder: Path
) -> list[Term]:
    """The model terms that a config names: all its sources but the truncation error."""
    terms = []
    for source in sources:
        name, path = short_name(source), source.rpartition(":")[0]
        if path:
            terms.append(Term(name, weights.get(name, Weight()), _file_with(name, (folder / path).resolve())))
        elif name in adapter.model_terms:
            terms.append(Term(name, weights.get(name, Weight())))
        elif name != TRUNCATION:
            raise InputError(f"model.sources: {_why_not(name, adapter)}")
    return terms


def _why_not(name: str, adapter: Adapter) -> str:
    offered = [TRUNCATION, *adapter.model_terms]
    if name.endswith(".py"):
        return f"'{name}' names no function. Write \"{name}:function\"."
    if name in NAMES:
        needs = " and a speed of sound" if set(NAMES) & set(offered) else ""
        return (
            f"'{name}' needs the Spalart-Allmaras model{needs}, which this solver is not given. "
            f"Change [solver], or choose among {', '.join(offered)}."
        )
    return f"this solver has no source '{name}'. {suggest(name, offered)}"


def _file_with(name: str, path: Path) -> UserFile:
    try:
        file = import_file(path)
    except InputError as error:
        raise InputError(f"model.sources: {str(error).removeprefix('solver.adapter: ')}") from error
    if not callable(getattr(file.module, name, None)):
        functions = [key for key, value in vars(file.module).items() if callable(value)]
        hint = suggest(name, functions) if functions else f"Define {name}(adapter, solution) there."
        raise InputError(f"model.sources: {path} has no function '{name}'. {hint}")
    return file


def _call(file: UserFile, name: str, adapter: Adapter, solution: Solution) -> Any:
    try:
        return getattr(file.module, name)(adapter, solution)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file.path)]
        place = f"{file.path}, line {lines[-1]}" if lines else file.path
        raise InputError(
            f"{place}: {name}(adapter, solution) raised {type(error).__name__}: {error}. Mend the function."
        ) from error


def _as_source(given: Any, who: str, equations: Sequence[str], shape: tuple[int, ...]) -> Floats:
    source, columns = np.zeros(shape), list(equations)
    try:
        if isinstance(given, Mapping):
            for equation, values in given.items():
                if equation not in columns:
                    raise InputError(
                        f"{who} gave a source for '{equation}'. {suggest(str(equation), columns)}"
                    )
                source[:, columns.index(equation)] = values
        elif np.shape(given) == shape:
            source[:] = given
        else:
            raise ValueError(f"its shape is {np.shape(given)}")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{who} gave no source ({error}). Return a dict with {shape[0]} values for any of "
            f"{', '.join(columns)}, or an array of shape {shape}."
        ) from None
    if bad := int((~np.isfinite(source)).any(axis=1).sum()):
        raise InputError(f"{who} gave NaN or infinity in {bad:,} cells. Make it finite everywhere.")
    return source
