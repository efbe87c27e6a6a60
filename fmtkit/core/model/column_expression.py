"""An `Expression` worked out for many objects at once, with the same operators on the same values.

It fails wherever one object would, and at times where none would. After a failure, ask the
expression about one object at a time: that alone gives the error to show.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Sequence
from itertools import compress, count, repeat
from operator import is_, not_
from typing import Any, Protocol

from fmtkit.core.model.expression import (
    ARITHMETIC,
    COMPARISONS,
    FUNCTIONS,
    UNARY,
    WORDS,
    Absent,
    Expression,
)
from fmtkit.core.model.fieldpath import Step

FAILURES = (TypeError, ValueError, ArithmeticError)


class Objects(Protocol):
    """Some objects, as columns."""

    def __len__(self) -> int: ...

    def values(self, path: tuple[Step, ...]) -> list[Any]:
        """Each one's value, or the class `Absent`."""

    def some(self, chosen: Sequence[bool]) -> Objects:
        """A part of them."""


def has_absent(values: list[Any]) -> bool:
    """Whether any object lacks the value."""
    return any(map(is_, values, repeat(Absent)))


def _mapped(function: Callable[..., Any], *columns: list[Any]) -> list[Any]:
    if not any(map(has_absent, columns)):
        return list(map(function, *columns))
    return [Absent if Absent in row else function(*row) for row in zip(*columns, strict=True)]


def _numbers(values: list[Any]) -> list[Any]:
    if not {*map(type, values)} <= {int, float, bool, type(Absent)}:
        raise TypeError("arithmetic needs numbers")
    return values


def _fill(values: list[Any], chosen: Sequence[bool], new: list[Any]) -> None:
    for n, value in zip(compress(count(), chosen), new, strict=True):
        values[n] = value


class OnColumns:
    """The values of an expression. `and`, `or` and `if` go on with only those whom they must."""

    def __init__(self, expression: Expression) -> None:
        self._tree, self._fields = expression.tree, expression.fields

    def values(self, objects: Objects) -> list[Any]:
        """Each object's value, or `Absent`."""
        return self._values(self._tree, objects)

    def holds(self, objects: Objects) -> list[bool]:
        """For whom a condition is met."""
        return self._holds(self._tree, objects)

    def _holds(self, node: ast.expr, objects: Objects) -> list[bool]:
        return [value is not Absent and bool(value) for value in self._values(node, objects)]

    def _values(self, node: ast.expr, objects: Objects) -> list[Any]:
        if node in self._fields:
            return objects.values(self._fields[node])

        def of(inner: ast.expr) -> list[Any]:
            return self._values(inner, objects)

        match node:
            case ast.Constant(value=value):
                return [value] * len(objects)
            case ast.Name(id=word):
                return [WORDS[word]] * len(objects)
            case ast.List(elts=items) | ast.Tuple(elts=items):
                known = [item.value for item in items if isinstance(item, ast.Constant)]
                if len(known) == len(items):
                    return [known] * len(objects)
                return _mapped(lambda *row: list(row), *map(of, items))
            case ast.UnaryOp(op=sign, operand=operand):
                return _mapped(UNARY[type(sign)], of(operand))
            case ast.BinOp(op=op, left=left, right=right):
                return _mapped(ARITHMETIC[type(op)], _numbers(of(left)), _numbers(of(right)))
            case ast.BoolOp(op=joint, values=[first, *others]):
                met = self._holds(first, objects)
                for term in others:
                    unsettled = list(met if isinstance(joint, ast.And) else map(not_, met))
                    _fill(met, unsettled, self._holds(term, objects.some(unsettled)))
                return met
            case ast.IfExp(test=test, body=yes, orelse=no):
                met, values = self._holds(test, objects), [None] * len(objects)
                for branch, chosen in ((yes, met), (no, list(map(not_, met)))):
                    _fill(values, chosen, self._values(branch, objects.some(chosen)))
                return values
            case ast.Compare(left=left, ops=ops, comparators=others):
                sides = [*map(of, (left, *others))]
                met, *links = map(_mapped, (COMPARISONS[type(op)] for op in ops), sides, sides[1:])
                for link in links:
                    met = [b if a is True else a for a, b in zip(met, link, strict=True)]
                return met
            case ast.Call(func=ast.Name(id=name), args=[_, *_] as given):
                return _mapped(FUNCTIONS[name], *map(of, given))
        raise TypeError("it has no column form")
