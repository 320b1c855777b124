"""A boundary value that a config gives as a formula of position, such as "1 - 4 * (y - 0.5)**2"."""

import ast
from dataclasses import dataclass
from typing import Any

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError, suggest

LONGEST = 500
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
}
_OPERATORS |= {ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive}
_FUNCTIONS = {name: getattr(np, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "abs")}
_FUNCTIONS |= {"sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "atan": np.arctan, "atan2": np.arctan2}
_FUNCTIONS |= {"min": np.minimum, "max": np.maximum}


@dataclass(frozen=True)
class Formula:
    """It is walked node by node and never run, so that it can do nothing but arithmetic."""

    text: str

    def __call__(self, x: Floats) -> Floats:
        """`x` has a row for each coordinate."""
        if len(self.text) > LONGEST:
            raise InputError(f"it is over the limit of {LONGEST} characters. Shorten it.")
        try:
            tree = ast.parse(self.text.strip().replace("^", "**"), mode="eval")
            with np.errstate(all="ignore"):
                return _value(tree.body, {"pi": np.pi, **dict(zip("xyz", x, strict=False))})
        except (SyntaxError, RecursionError, OverflowError):
            raise InputError(f'{self.text!r} is no formula. Write, for example, "sin(pi * y)".') from None


def _value(node: ast.expr, names: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id=name):
            return _known(name, names)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(operand, names))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(left, names), _value(right, names))
        case ast.Call(ast.Name(id=name), arguments, []) if len(arguments) == _known(name, _FUNCTIONS).nin:
            return _FUNCTIONS[name](*(_value(argument, names) for argument in arguments))
    raise InputError(f"a formula cannot hold {ast.unparse(node)!r}. Use + - * / ** and plain functions.")


def _known(name: str, known: dict[str, Any]) -> Any:
    if name not in known:
        raise InputError(f"the formula's '{name}' is not known. {suggest(name, known)}")
    return known[name]
