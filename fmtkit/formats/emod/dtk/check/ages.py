"""The second age, which older builds keep in a person's susceptibility."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import compress, islice

from fmtkit.core.findings import PLACES_KEPT, Finding, error, fold, warning
from fmtkit.formats.emod.dtk.check.people import SECOND_AGE, person_place
from fmtkit.formats.emod.dtk.container.builds import numbers, release
from fmtkit.formats.emod.dtk.container.header import Header
from fmtkit.formats.emod.dtk.people.columns import Columns

# Each age is a 32-bit sum, and the second is added up in smaller steps.
_DAYS, _SHARE = 0.5, 0.01
_COMPARED = ("suid.id", "m_age", SECOND_AGE, "cumulativeInfs")
_FIRST_TO_IGNORE = [2, 37]


def ignores_second_age(header: Header) -> bool:
    """Such a build writes 0, but leaves as it is the age of people from an older build's file."""
    return numbers(release(header) or "") >= _FIRST_TO_IGNORE


@dataclass
class SecondAges:
    """How the two ages compare over a file. One person cannot tell whether that is a fault."""

    healthy_behind: bool = False
    """Whether the second age is behind in someone who was never infected."""
    kept: int = 0
    """How many more people have a second age than have 0 there."""
    differing: int = 0
    least_gap: float = math.inf
    most_gap: float = -math.inf
    """Of `m_age` less the second age, where neither is 0."""
    shown: list[tuple[int | None, int | None, float, float]] = field(default_factory=list)

    def take(self, people: Columns) -> None:
        """Compare the ages of some people."""
        seconds = people.values(SECOND_AGE)
        # Newer builds have none, and should not pay for a look at each person.
        if not any(seconds):
            aged = list(compress(seconds, people.values("m_age"))).count(0.0)
            self.kept -= aged
            self.differing += aged
            if aged and not self.shown:
                self._show_blank(people)
            return
        gaps = set()
        for id, age, second, infections in people.each(_COMPARED):
            if age is None or second is None or age < 0 or not (age or second):
                continue
            self.kept += 1 if second else -1
            if age and second:
                gaps.add(age - second)
            if abs(age - second) > _DAYS + _SHARE * age:
                self.differing += 1
                self.healthy_behind |= infections == 0 and age > second
                if len(self.shown) < PLACES_KEPT:
                    self.shown.append((people.batch.suid, id, age, second))
        self.least_gap = min(self.least_gap, min(gaps, default=math.inf))
        self.most_gap = max(self.most_gap, max(gaps, default=-math.inf))

    def _show_blank(self, people: Columns) -> None:
        blank = (row for row in people.each(_COMPARED) if row[1] and row[2] == 0)
        suid = people.batch.suid
        self.shown += [(suid, id, age, 0.0) for id, age, *_ in islice(blank, PLACES_KEPT)]

    def merge(self, later: SecondAges) -> None:
        """Take in what a later part of the file holds."""
        self.healthy_behind |= later.healthy_behind
        self.kept += later.kept
        self.differing += later.differing
        self.least_gap = min(self.least_gap, later.least_gap)
        self.most_gap = max(self.most_gap, later.most_gap)
        self.shown = (self.shown + later.shown)[:PLACES_KEPT]

    def _a_clock_stood_still(self, bitten: bool) -> bool:
        """EMOD itself lets the ages part, under two settings that the file does not record."""
        least, most = self.least_gap, self.most_gap
        # With Enable_Aging 0, m_age falls behind for everybody alike.
        if -math.inf < most < -_DAYS and most - least <= _DAYS - 2 * _SHARE * most:
            return True
        # With Enable_Immunity 0, which malaria ignores, the second age stops during infections.
        return not (bitten or self.healthy_behind) and least > -_DAYS and most > _DAYS

    def faults(self, names: Mapping[int | None, str], bitten: bool) -> Iterator[Finding]:
        """The ages that differ, if the build keeps both. They matter most where mosquitoes bite."""
        if self.kept <= 0 or not self.shown or self._a_clock_stood_still(bitten):
            return
        report, effect = warning, "EMOD runs, with two ages for one person"
        if bitten:
            report, effect = error, "This build takes the risk of bites from the second age"
        findings = (
            report(
                "dtk.second-age",
                person_place(id, SECOND_AGE).but(node=names[suid]),
                f"it is {second:g} days, but m_age is {age:g}. {effect}. "
                f"To make them agree: fmtkit edit --set {SECOND_AGE}=m_age",
            )
            for suid, id, age, second in self.shown
        )
        yield replace(fold(findings)[0], count=self.differing)
