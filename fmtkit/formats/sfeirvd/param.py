"""Parsing a parameter file: pairs of a name and a number."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fmtkit.core.errors import FormatError, nearest
from fmtkit.core.findings import Finding, error, from_error, warning
from fmtkit.core.wording import brief
from fmtkit.formats.sfeirvd.schema import LARGEST, PARAMETERS, WHOLE_PARAMETERS, Parameters
from fmtkit.formats.sfeirvd.tokens import REAL, Tokens

_PROBABILITIES = ("prob_transmission", "prob_death", "prob_immute", "vaccine_efficiency")
_DURATIONS = ("latent_period", "infectious_period", "simulate_day")
_MOST_TOKENS = 2_000


@dataclass
class Pairs:
    """The last value under each name, known or not, and the position of that value."""

    values: dict[str, float] = field(default_factory=dict)
    positions: dict[str, int] = field(default_factory=dict)

    def parameters(self) -> Parameters:
        """The eight values, of a file without errors."""
        known: dict[str, Any] = {name: self.values[name] for name in PARAMETERS}
        return Parameters(**known | {name: int(known[name]) for name in WHOLE_PARAMETERS})

    def unknown(self) -> dict[str, float]:
        """The pairs that the simulator ignores."""
        return {name: value for name, value in self.values.items() if name not in PARAMETERS}


def _is_number(word: str) -> bool:
    return bool(REAL.fullmatch(word.encode()))


def _not_a_pair(tokens: Tokens, words: list[str], at: int) -> Finding:
    name = words[at]
    if name.startswith(("#", "//")):
        cause = "the format has no comments, and SFEIRVD reads nothing after one. Remove it."
    elif _is_number(name):
        cause = (
            f"{brief(name)} stands where a name belongs. Give each parameter one value; "
            "a value for each age is for later versions of the simulator."
        )
    elif "=" in name or ":" in name:
        cause = f"SFEIRVD takes {brief(name)} for a name. Put only a space before the value."
    else:
        what = f"the value of {name if name in PARAMETERS else brief(name)}"
        return from_error(tokens.fault(at + 1, what, "a number"))
    return error("sfeirvd.token", tokens.line(at), cause)


def _read_pairs(tokens: Tokens, words: list[str], pairs: Pairs) -> Iterator[Finding]:
    at = 0
    while at < len(words):
        name = words[at]
        is_name = not (_is_number(name) or "=" in name or ":" in name)
        if is_name and at + 1 < len(words) and _is_number(words[at + 1]):
            if name in pairs.values:
                message = (
                    f"{brief(name)} is also on {tokens.line(pairs.positions[name])}, "
                    "and the last one counts. Remove one."
                )
                yield warning("sfeirvd.repeated-parameter", tokens.line(at), message, kind=name)
            pairs.values[name], pairs.positions[name] = float(words[at + 1]), at + 1
            at += 2
            continue
        rest = next((n for n in range(at + 1, len(words)) if words[n] in PARAMETERS), len(words))
        if rest == len(words) and name not in PARAMETERS and set(PARAMETERS) <= set(pairs.values):
            yield from tokens.left_over(at, "the last pair")
        else:
            yield _not_a_pair(tokens, words, at)
        at = rest


def _value_faults(name: str, value: float, where: str) -> Iterator[Finding]:
    whole, stated = name in WHOLE_PARAMETERS, f"{name} is {value:.10g}"
    if not math.isfinite(value) or (whole and value > LARGEST):
        message = f"{stated}. Make it finite{f', and at most {LARGEST:,}' if whole else ''}."
        yield error("sfeirvd.value", where, message, kind=name)
    elif name in _PROBABILITIES and not 0 <= value <= 1:
        message = f"{stated}. Give a probability from 0 to 1, not a percentage."
        yield error("sfeirvd.probability", where, message, kind=name)
    elif name in _DURATIONS and (int(value) if whole else value) <= 0:
        effect = "nothing is simulated. Make it 1 or more" if whole else "it never ends. Raise it"
        yield error("sfeirvd.duration", where, f"{stated}, so {effect}.", kind=name)
    elif value < 0:
        yield error("sfeirvd.value", where, f"{stated}. Make it 0 or more.", kind=name)
    elif whole and value != int(value):
        message = f"{stated}, which SFEIRVD cuts to {int(value)}. Give a whole number."
        yield warning("sfeirvd.fraction", where, message, kind=name)


def parse_param(tokens: Tokens) -> tuple[Pairs, list[Finding]]:
    """The pairs and their faults."""
    if len(tokens) > _MOST_TOKENS:
        message = (
            f"{len(tokens):,} tokens are more than the limit of {_MOST_TOKENS:,} for a parameter "
            "file, which needs 16. Check that this is the right file."
        )
        raise FormatError("file.limit", message)
    pairs, words = Pairs(), [word.decode() for word in tokens.words(0, len(tokens))]
    findings = list(_read_pairs(tokens, words, pairs))
    for name, value in pairs.values.items():
        where = tokens.line(pairs.positions[name])
        if name in PARAMETERS:
            findings += _value_faults(name, value, where)
        else:
            close = nearest(name, PARAMETERS, 1)
            advice = f"Did you mean {close[0]}?" if close else "Remove it."
            message = f"SFEIRVD ignores {brief(name)}. {advice}"
            findings.append(warning("sfeirvd.unknown-parameter", where, message, kind=name))
    named = {word.replace(":", "=").partition("=")[0] for word in words}
    for name in PARAMETERS:
        if name not in named:
            close = nearest(name, pairs.unknown(), 1)
            where = tokens.line(pairs.positions[close[0]] if close else len(tokens))
            advice = f"Correct the spelling of {brief(close[0])}." if close else "Add it."
            message = f"{name} is missing, and SFEIRVD would take it as 0. {advice}"
            findings.append(error("sfeirvd.missing-parameter", where, message, kind=name))
    fates = [pairs.values.get(name, 0) for name in ("prob_death", "prob_immute")]
    if max(fates) <= 1 < round(sum(fates), 12):
        message = (
            f"prob_death and prob_immute add up to {sum(fates):g}, so every survivor is immune. "
            "Both are shares of all who stop being infectious: lower one, unless that is meant."
        )
        where = tokens.line(pairs.positions["prob_immute"])
        findings.append(warning("sfeirvd.death-and-immunity", where, message))
    return pairs, findings
