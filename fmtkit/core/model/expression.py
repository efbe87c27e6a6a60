"""The expressions of `--where` and `--set`.

Python parses the text, but never runs it: each allowed piece of syntax becomes a small function.
"""

from __future__ import annotations

import ast
import math
import operator
import warnings
from collections.abc import Callable
from typing import Any

from fmtkit.core import limits
from fmtkit.core.errors import FmtkitError, suggest
from fmtkit.core.model.fieldpath import Step
from fmtkit.core.text import jsontext
from fmtkit.core.text.jsontext import Members
from fmtkit.core.wording import brief

Evaluator = Callable[[Members], Any]
OLD = "\0old"
"""The key under which an expression is given `old`, the value that it replaces."""


def _bounded(number: Any) -> Any:
    if type(number) is int and number.bit_length() > limits.NUMBER_BITS:
        raise OverflowError(f"a whole number is past the limit of {limits.NUMBER_BITS:,} bits")
    return number


def _product(left: float, right: float) -> float:
    """The one operator by which a short expression could make a number of any size."""
    product = left * right
    return product if type(product) is float else _bounded(product)


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        raise OverflowError(f"a power is past the limit of 2**{limits.NUMBER_BITS}") from None


def _equal(left: Any, right: Any) -> bool:
    """Text never equals a number, so `m_gender != 'F'` would select everyone."""
    if left == right:
        return True
    if type(left) is not type(right) and str in (type(left), type(right)):
        text, other = (left, right) if type(left) is str else (right, left)
        if isinstance(other, int | float):
            raise TypeError(f"{brief(text)} is text, and cannot be compared with {brief(other)}")
    return False


def _among(item: Any, group: Any) -> bool:
    return item in group or bool(type(group) is list and group and _equal(item, group[0]))


_TOO_DEEP = f"it is nested deeper than the limit of {limits.NESTING} levels"
WORDS = {"true": True, "false": False, "null": None}
ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: _product,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
}
UNARY: dict[type, Callable[[Any], Any]] = {
    ast.Not: operator.not_,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: _equal,
    ast.NotEq: lambda left, right: not _equal(left, right),
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: _among,
    ast.NotIn: lambda item, group: not _among(item, group),
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "int": int,
    "len": len,
    "max": max,
    "min": min,
    # A huge negative number of digits would take for ever.
    "round": lambda value, digits=0: round(value, max(-400, digits)),
}


class Absent(Exception):
    """The object at hand lacks a field that others may have."""


def _number(value: Any) -> Any:
    if not isinstance(value, int | float):
        raise TypeError(f"arithmetic needs numbers, not {brief(value)}")
    return value


def _parse(text: str) -> ast.expr:
    """The tree of an expression within the limits."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise SyntaxError(
            f"it is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters"
        )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(text.strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise SyntaxError(_TOO_DEEP) from None
    except ValueError:
        raise SyntaxError("it holds bytes that are not text") from None
    level: list[ast.AST] = [tree]
    for _ in range(limits.NESTING):
        for node in level:
            if isinstance(node, ast.Constant):
                _bounded(node.value)
        if not (level := [inner for node in level for inner in ast.iter_child_nodes(node)]):
            return tree
    raise SyntaxError(_TOO_DEEP)


def _as_test(node: ast.expr) -> ast.expr:
    """Refuse what Python would take as true for everyone."""
    if isinstance(node, ast.Tuple):
        raise SyntaxError(
            "a comma makes a list. Write numbers without one, and join tests with `and`"
        )
    is_value = isinstance(node, ast.Constant) and not isinstance(node.value, bool)
    if is_value or isinstance(node, ast.List):
        raise SyntaxError(f"{ast.unparse(node)[:40]} is a value, and no test")
    return node


class Expression:
    """An expression over the fields of one object, which may be called `owner` in it."""

    def __init__(self, text: str, owner: str = "person", is_test: bool = False) -> None:
        self.text, self._owner = text, owner
        self.paths: list[list[Step]] = []
        self.fields: dict[ast.expr, tuple[Step, ...]] = {}
        """The path of each piece of `tree` that names a field. That of `old` starts with `OLD`."""
        self.uses_old = False
        try:
            self.tree = tree = _parse(text)
            self._evaluate = self._compile(_as_test(tree) if is_test else tree)
            if is_test and self.uses_old:
                raise SyntaxError("`old` is the value that --set replaces. Name the field here")
        except (SyntaxError, OverflowError) as failure:
            cause = failure.args[0]
            raise FmtkitError(
                f"cannot read the expression {brief(text, 80)}: {cause}. "
                "One looks like: m_age < 5 * 365 and 'Risk:HIGH' in Properties"
            ) from None

    def __reduce__(self) -> tuple[object, ...]:
        return Expression, (self.text, self._owner)

    def __call__(self, fields: Members) -> Any:
        try:
            return self._evaluate(fields)
        except (TypeError, ValueError, ArithmeticError) as failure:
            raise FmtkitError(f"cannot work out {brief(self.text, 80)}: {failure}.") from None

    def _compile(self, node: ast.expr) -> Evaluator:
        match node:
            case ast.Constant(value=bool() | int() | float() | str() | None as value):
                return lambda fields: value
            case ast.Name(id=word) if word in WORDS:
                return lambda fields: WORDS[word]
            case ast.Name() | ast.Attribute() | ast.Subscript():
                return self._field(node)
            case ast.List(elts=items) | ast.Tuple(elts=items):
                each = [self._compile(item) for item in items]
                if all(isinstance(item, ast.Constant) for item in items):
                    values = [item({}) for item in each]
                    return lambda fields: values
                return lambda fields: [item(fields) for item in each]
            case ast.UnaryOp(op=sign, operand=operand) if type(sign) in UNARY:
                unary = UNARY[type(sign)]
                inner = self._compile(_as_test(operand) if isinstance(sign, ast.Not) else operand)
                return lambda fields: unary(inner(fields))
            case ast.BinOp(op=op) if type(op) in ARITHMETIC:
                apply = ARITHMETIC[type(op)]
                left, right = self._compile(node.left), self._compile(node.right)
                return lambda fields: apply(_number(left(fields)), _number(right(fields)))
            case ast.BoolOp(op=joint, values=parts):
                join, terms = all if isinstance(joint, ast.And) else any, [*map(self._test, parts)]
                return lambda fields: join(term(fields) for term in terms)
            case ast.IfExp():
                test, yes, no = self._test(node.test), *map(self._compile, (node.body, node.orelse))
                return lambda fields: yes(fields) if test(fields) else no(fields)
            case ast.Compare(ops=ops) if all(type(op) in COMPARISONS for op in ops):
                return self._comparison(node)
            case ast.Call(func=ast.Name(id=name), args=given, keywords=[]):
                if name not in FUNCTIONS:
                    raise SyntaxError(
                        f"there is no function {name[:40]}. {suggest(name, FUNCTIONS)}"[:-1]
                    )
                arguments = [self._compile(argument) for argument in given]
                return lambda fields: FUNCTIONS[name](*(a(fields) for a in arguments))
        raise SyntaxError(f"{brief(ast.unparse(node))} is not allowed")

    def _test(self, node: ast.expr) -> Callable[[Members], bool]:
        evaluate = self._compile(_as_test(node))
        return lambda fields: holds(evaluate, fields)

    def _comparison(self, node: ast.Compare) -> Evaluator:
        first, *others = map(self._compile, (node.left, *node.comparators))
        links = [(COMPARISONS[type(op)], other) for op, other in zip(node.ops, others, strict=True)]

        def compare(fields: Members) -> bool:
            left = first(fields)
            for test, other in links:
                right = other(fields)
                if not test(left, right):
                    return False
                left = right
            return True

        return compare

    def _field(self, node: ast.expr) -> Evaluator:
        whole = node
        steps: list[Step] = []
        while not isinstance(node, ast.Name):
            match node:
                case (
                    ast.Attribute(attr=step)
                    | ast.Subscript(slice=ast.Constant(value=str() as step))
                ):
                    steps.insert(0, step)
                case ast.Subscript(slice=index) if ast.unparse(index).removeprefix("-").isdecimal():
                    steps.insert(0, int(ast.unparse(index)))
                case _:
                    raise SyntaxError(f"{brief(ast.unparse(node))} is not a field's path")
            node = node.value
        path = steps if node.id == self._owner and steps else [node.id, *steps]
        key, inner = str(path[0]), path[1:]
        if node.id == "old":
            key, self.uses_old = OLD, True
        else:
            self.paths.append(path)
        self.fields[whole] = (key, *inner)

        def read(fields: Members) -> Any:
            try:
                value = jsontext.loads(fields[key])
                for step in inner:
                    value = value[step]
            except (LookupError, TypeError):
                raise Absent from None
            return value

        return read


def holds(test: Evaluator, fields: Members) -> bool:
    """Whether a condition is met. One about a field that the object lacks is not."""
    try:
        return bool(test(fields))
    except Absent:
        return False
