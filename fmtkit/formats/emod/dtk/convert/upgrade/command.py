"""`convert --for-emod`: which files are upgraded, copied or refused, and what the user is told."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path

from fmtkit.core.errors import FmtkitError, Notice, reading
from fmtkit.core.model.conversion import Options, Request
from fmtkit.core.output import atomic
from fmtkit.formats.emod.dtk.catalogue.recognise import recognise
from fmtkit.formats.emod.dtk.check import releases
from fmtkit.formats.emod.dtk.check.builds import header_refusal
from fmtkit.formats.emod.dtk.container import core_set
from fmtkit.formats.emod.dtk.container.header import read_header
from fmtkit.formats.emod.dtk.content.scan import scan
from fmtkit.formats.emod.dtk.convert.repack import repack
from fmtkit.formats.emod.dtk.convert.upgrade.apply import Notes
from fmtkit.formats.emod.dtk.convert.upgrade.rewrite import Plan, rehearse, rewrite
from fmtkit.formats.emod.dtk.read import require_whole

_CAUTION = (
    "The newer model may itself behave differently, so compare a short pick-up on both releases."
)


def _plan(path: Path, name: str, options: Options) -> Plan:
    with reading(path):
        header = read_header(path)
        require_whole(header)
        if (build := recognise(header)) is None:
            # Damage hides the build too, and is then the thing to tell.
            scan([], header.chunks, "Checking")
            raise FmtkitError(
                f"{releases.unknown_build(header)}, so what {name} needs changed in it is not "
                "known. Resume with the build that wrote it, or run the burn-in again."
            )
        source = releases.writer(header, build)
        target = releases.target_for(source, name)
        if reason := releases.no_way(source, target):
            raise FmtkitError(reason)
        version = target.build.version
        if options.version not in (None, version):
            message = f"--for-emod writes version {version} for {target}. Leave out --version."
            raise FmtkitError(message)
        if options.people_per_chunk and version < 6:
            raise FmtkitError(
                f"{target} loads version {version}, which keeps people inside their nodes. "
                "Leave out --people-per-chunk."
            )
        return Plan(header, source, target)


def _loads_as_it_is(plan: Plan) -> bool:
    """A release that loads the file, but ignores a field that is in use, does not count."""
    header, build = plan.header, plan.target.build
    if header_refusal(header, build):
        return False
    with reading(header.path):
        scan([misfit := releases.Misfit(build)], header.chunks, "Checking")
        if build is not plan.source.build:
            return not (misfit.reason or rehearse(plan).losses)
        if misfit.reason:
            raise FmtkitError(
                f"it is from {plan.source}, so it needs no upgrade, but it does not load: "
                f"{misfit.reason}. See fmtkit validate."
            )
    return True


def _copy(plans: Sequence[Plan], scratches: dict[Path, Path], options: Options) -> list[str]:
    for plan in plans:
        header = plan.header
        layout = (options.version or header.version, options.codec or "keep")
        repack(header, scratches[header.path], *layout, options.people_per_chunk)
    relaid = options.version or options.codec or options.people_per_chunk
    how = "its content was copied into the layout asked for" if relaid else "it was copied"
    lines = [f"{plans[0].target} already loads it, so {how}."]
    return lines + [_CAUTION] * (plans[0].source.build is not plans[0].target.build)


def _account(plan: Plan, notes: Notes) -> list[str]:
    old, new = plan.header.version, plan.target.build.version
    changes = [f"the container went from version {old} to {new}"] * (old != new)
    if plan.sets_info:
        changes.append(f"emod_info names {plan.target.in_header}, and the header keeps the writer")
    changes += notes.lines()
    lines = [f"upgraded from {plan.source} to {plan.target.number}."]
    return [*lines, *(f"  - {change}" for change in changes), _CAUTION]


def convert(request: Request) -> list[Path]:
    """Upgrade each source. The cores of a set are all upgraded or all copied."""
    options = request.options
    assert options.for_emod is not None
    plans = {path: _plan(path, options.for_emod, options) for path in request.sources}
    targets = request.named(*(path.name for path in plans))
    groups, accounts, losses = core_set.group_sets(plans), [], []
    with atomic.new_set(targets, force=request.force) as paths:
        scratches = dict(zip(plans, paths, strict=True))
        for group in groups:
            core_set.warn_if_partial(group)
            cores, name = [plans[path] for path in group], core_set.whole_name(group)
            if all(map(_loads_as_it_is, cores)):
                accounts.append((name, _copy(cores, scratches, options)))
                continue
            notes = Notes()
            for path in group:
                with reading(path):
                    notes.add(rewrite(plans[path], scratches[path], options))
            losses += [f"{name}: {loss}" if groups[1:] else loss for loss in notes.loss_lines()]
            accounts.append((name, _account(cores[0], notes)))
        request.accept(losses)
    for name, lines in accounts:
        notice = Notice(f"{name}: " + "\n".join(lines))
        notice.path = str(name)
        warnings.warn(notice, stacklevel=2)
    return targets
