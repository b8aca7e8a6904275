"""Formulas in the model language, and their translation to SymPy."""

import ast
import operator
import re
from typing import Any

_TOKEN = re.compile(
    r"(?P<number>\d+\.?\d*(?:e[-+]?\d+)?)|(?P<name>[^\W\d]\w*(?:\[[^\]]*\])?)(?P<call>(?=\())?"
)
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.Not: operator.invert,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class _Translation:
    """Python's parser reads the formula once each name and number has a plain placeholder."""

    def __init__(self) -> None:
        import sympy

        self.sympy = sympy
        self.meanings: dict[str, Any] = {}

    def function(self, name: str) -> Any:
        sympy = self.sympy
        special = {
            "abs": sympy.Abs,
            "min": sympy.Min,
            "max": sympy.Max,
            "if": lambda condition, then, otherwise: sympy.Piecewise((then, condition), (otherwise, True)),
            "integral": lambda body, *limits: sympy.Integral(body, limits),
        }
        is_shared = re.fullmatch(r"exp|log|sqrt|floor|a?(sin|cos|tan)h?", name)
        return special.get(name) or (getattr(sympy, name) if is_shared else sympy.Function(name))

    def placeholder(self, token: re.Match[str]) -> str:
        text, key = token[0], f"_{len(self.meanings)}"
        if text in ("and", "or", "not"):
            return text
        if token["number"]:
            self.meanings[key] = self.sympy.Rational(text)
        elif token["call"] is not None:
            self.meanings[key] = self.function(text)
        else:
            self.meanings[key] = self.sympy.oo if text == "inf" else self.sympy.Symbol(text)
        return key

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(id=key):
                return self.meanings[key]
            case ast.UnaryOp(op=op, operand=operand):
                return _OPERATORS[type(op)](self.value(operand))
            case (
                ast.BinOp(left=left, op=op, right=right)
                | ast.Compare(left=left, ops=[op], comparators=[right])
            ):
                return _OPERATORS.get(type(op), self.sympy.Eq)(self.value(left), self.value(right))
            case ast.BoolOp(op=connective, values=values):
                return (self.sympy.And if isinstance(connective, ast.And) else self.sympy.Or)(
                    *map(self.value, values)
                )
            case ast.Call(func=function, args=arguments):
                return self.value(function)(*map(self.value, arguments))
        raise ValueError("this is no formula of the model language")


class Formula(str):
    """Text in the model language."""

    def to_sympy(self) -> Any:
        """Each name becomes a Symbol of that name, so `beta`, `N` and `pi` mean nothing special."""
        translation = _Translation()
        code = _TOKEN.sub(translation.placeholder, self).replace("^", "**")
        return translation.value(ast.parse(code, mode="eval").body)
