"""Compare `fmtkit.validate` with real EMOD, on the files that it wrote and on spoiled copies.

    python -m tools.agreement.count [--count N] [--first SEED] [--training] [--wheel WHEEL]...

prints the tables of docs/contributing/agreement.md, then every disagreement.
`--first SEED --count 1 --keep DIR` makes one of them again and leaves its files in DIR.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple

import fmtkit
from tools.agreement.spoil import Spoiled, spoil
from tools.emod import scenario as scenarios
from tools.emod.by_hand import File
from tools.emod.scenario import HELD_OUT, TRAINING, Scenario, Verdict

VERDICTS = scenarios.CACHE / "verdicts"
# Faults with which EMOD is known to run, and to give wrong results.
WRONG_RESULTS = {"dtk.infected-flag", "dtk.negative-age"}
RESULTS = [
    "caught",
    "missed",
    "crash caught",
    "crash missed",
    "passed",
    "wrong results",
    "false alarm",
]


class Source(NamedTuple):
    scenario: Scenario
    wheel: str

    def __str__(self) -> str:
        return f"{self.scenario.name} on {self.wheel}"

    def checkpoint(self, whole: bool = False) -> list[Path]:
        return self.scenario.checkpoint(self.wheel, whole=whole)

    def emod(self, paths: Sequence[Path]) -> Verdict:
        """EMOD's verdict. Our code has no part in it, so it is kept for as long as the input is."""
        given = hashlib.sha256(json.dumps([self.wheel, self.scenario.inputs(self.wheel)]).encode())
        for path in paths:
            given.update(path.read_bytes())
        kept = VERDICTS / given.hexdigest()
        if not kept.exists():
            VERDICTS.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=VERDICTS) as folder:
                Path(folder, "new").write_text(json.dumps(self.scenario.resume(paths, self.wheel)))
                Path(folder, "new").replace(kept)
        return Verdict(*json.loads(kept.read_text()))

    def findings(self, paths: Sequence[Path]) -> tuple[fmtkit.Finding, ...]:
        """What `validate` says, given the files and the pick-up's demographics."""
        with tempfile.TemporaryDirectory() as folder:
            demographics = Path(folder, "demographics.json")
            demographics.write_text(json.dumps(self.scenario.inputs(self.wheel)[demographics.name]))
            return fmtkit.validate(paths, demographics=demographics, jobs=1).findings


class Trial(NamedTuple):
    seed: int
    source: Source
    spoiled: Spoiled
    verdict: Verdict
    findings: tuple[fmtkit.Finding, ...]

    def codes(self, severity: str) -> set[str]:
        return {each.code for each in self.findings if each.severity == severity}

    @property
    def result(self) -> str:
        """One of `RESULTS`."""
        errors = self.codes("error")
        if self.verdict.outcome == "refuses":
            return "caught" if errors else "missed"
        if self.verdict.outcome == "crashes":
            return "crash caught" if errors else "crash missed"
        if not errors:
            return "passed"
        return "wrong results" if errors <= WRONG_RESULTS else "false alarm"

    @property
    def same_results(self) -> bool:
        """Whether the pick-up runs, and reports just what it does from the unspoiled files."""
        return self.verdict == self.source.emod(self.source.checkpoint())

    @property
    def unseen(self) -> bool:
        """Whether the change is inside an object of a class that no training scenario has."""
        return not trained_classes().issuperset(self.spoiled.classes)

    def __str__(self) -> str:
        if self.verdict.outcome == "runs":
            emod = "same results" if self.same_results else "other results"
        else:
            first, *rest = self.verdict.message.splitlines()
            words = [line for line in rest if not re.match(r"\d|Abort|===| ", line)]
            emod = f"{first} {' '.join(words[-2:])[-120:]}"
        said = ", ".join(sorted(self.codes("error") or self.codes("warning"))) or "nothing"
        _, way, field, _, change = self.spoiled
        return f"seed {self.seed}, {self.source}: {way}: {field}: {change} | {emod} | {said}"


@cache
def trained_classes() -> set[str]:
    texts = (text for each in TRAINING for p in each.checkpoint() for text in File.load(p).texts)
    return {name for text in texts for name in re.findall(r'"__class__":"(\w+)"', text.decode())}


def sources(chosen: Iterable[Scenario], wheels: Sequence[str] = ()) -> list[Source]:
    """Each scenario on each of these wheels that it suits, or else on its own."""
    return [
        Source(each, wheel)
        for each in chosen
        for wheel in wheels or [each.wheel]
        if each.suits(wheel)
    ]


def resumable(given: Iterable[Source]) -> list[Source]:
    """Some builds cannot resume some of their own files, and so are no judge of spoiled ones."""
    return [each for each in given if each.emod(each.checkpoint()).outcome == "runs"]


def trial(given: Sequence[Source], seed: int, folder: Path) -> Trial:
    """Spoil a checkpoint into `folder`, and ask both EMOD and `validate`."""
    source = given[seed % len(given)]
    spoiled = spoil(source.checkpoint(), folder, Random(seed))
    return Trial(seed, source, spoiled, source.emod(spoiled.paths), source.findings(spoiled.paths))


def complaints(source: Source, whole: bool = True) -> list[fmtkit.Finding]:
    """The errors and warnings about a checkpoint as EMOD wrote it, or with its draws cut."""
    findings = source.findings(source.checkpoint(whole))
    return [each for each in findings if each.severity != "note"]


def table(title: str, trials: Sequence[Trial], group: Callable[[Trial], str]) -> str:
    rows: dict[str, Counter[str]] = defaultdict(Counter)
    for each in trials:
        rows[group(each)][each.result] += 1
    lines = [[title, "Files", *map(str.capitalize, RESULTS)], ["---"] + ["---:"] * 8]
    for name, row in [*sorted(rows.items()), ("**All**", sum(rows.values(), Counter()))]:
        lines.append([name, *(f"{n:,}" for n in [row.total(), *(row[key] for key in RESULTS)])])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=2000, help="spoiled files")
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--training", action="store_true", help="not the held-out scenarios")
    parser.add_argument("--wheel", action="append", default=[], help="such as emod-common==2.35.0")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="where to spoil the files")
    args = parser.parse_args()

    wanted = sources(TRAINING if args.training else HELD_OUT, args.wheel)
    given = resumable(wanted)
    for source in wanted:
        if source not in given:
            print(f"{source}: left out, as EMOD cannot resume its own file")
    said = {source: complaints(source) for source in given}
    print(f"{len(said)} checkpoints as EMOD wrote them, {sum(map(bool, said.values()))} faulted\n")
    for source, findings in said.items():
        for finding in findings:
            print(f"{source}: {finding}")

    with tempfile.TemporaryDirectory() as scratch:
        folder = args.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        trials = [trial(given, seed, folder) for seed in range(args.first, args.first + args.count)]
    print(f"{len({each.spoiled.field for each in trials}):,} distinct fields spoiled\n")
    print(table("Class", trials, lambda each: "Not in training" if each.unseen else "In training"))
    print(table("Wheel", trials, lambda each: each.source.wheel))
    print(table("Way", trials, lambda each: each.spoiled.way))
    print("| Error on a file that runs | Files | With other results |\n| --- | ---: | ---: |")
    running = [each for each in trials if each.verdict.outcome == "runs"]
    for code in sorted({code for each in running for code in each.codes("error")}):
        altered = [not each.same_results for each in running if code in each.codes("error")]
        print(f"| `{code}` | {len(altered)} | {sum(altered)} |")
    print()
    for result in ("missed", "crash missed", "false alarm"):
        for each in trials:
            if each.result == result:
                print(f"{result}{' (class not in training)' * each.unseen}: {each}")


if __name__ == "__main__":
    main()
