"""Conversions between the populations of different models, which always lose something."""

from __future__ import annotations

import os
from dataclasses import asdict, replace
from pathlib import Path

from fmtkit.core.errors import FmtkitError, reading
from fmtkit.core.model.conversion import Request
from fmtkit.core.model.population import Losses, Population
from fmtkit.core.output import atomic
from fmtkit.core.version import __version__

_NO_RESUME = "real EMOD or Stride cannot resume a population that came from another model."
_INPUTS = ("graph.txt", "param.txt", "init.txt", "vacc.txt")


def _read(request: Request) -> tuple[Population, Losses]:
    first, kind = next(iter(request.sources.items()))
    with reading(first):
        if kind == "dtk":
            from fmtkit.formats.emod.dtk.convert import to_population as dtk
            from fmtkit.formats.emod.dtk.read import Checkpoint as Dtk

            return dtk.read_population(Dtk(list(request.sources)))

        from fmtkit.formats.stride import population as stride
        from fmtkit.formats.stride.read import Checkpoint as Stride

        with Stride(request.only_source()) as checkpoint:
            return stride.read_population(checkpoint, request.options.step)


def _accept(request: Request, losses: list[str]) -> None:
    """List all that is dropped, then all that is mapped, then all that is filled in."""
    request.accept([*sorted(losses, key=lambda loss: "dmf".index(loss[0])), _NO_RESUME])


def _for_checkpoint(request: Request) -> Request:
    """The request with its target settled. `convert *.dtk` must not replace the last file."""
    if request.into_folder:
        return request
    if len(request.sources) > 1:
        if os.path.lexists(request.target):
            message = (
                "it exists, and after several sources it may be meant as one of them, so not even "
                "--force replaces it. Name a folder or a new file."
            )
            raise FmtkitError(message, request.target)
        if not request.target.suffix:
            return replace(request, into_folder=True)
    atomic.refuse_source(request.target, request.sources)
    atomic.refuse_existing(request.target, request.force)
    return request


def _to_stride(request: Request) -> list[Path]:
    from fmtkit.formats.emod.dtk.container.core_set import parse_name
    from fmtkit.formats.stride.population import write_population, writing_losses

    request = _for_checkpoint(request)
    population, losses = _read(request)
    _accept(request, losses + writing_losses(population))
    name = f"{parse_name(next(iter(request.sources))).whole.stem}.h5"
    return request.one_file(lambda scratch: write_population(scratch, population), name)


def _to_dtk(request: Request) -> list[Path]:
    from fmtkit.formats.emod.dtk.convert.from_population import write_population, writing_losses

    request = _for_checkpoint(request)
    given = asdict(request.options).items()
    layout = {name: value for name, value in given if value is not None and name != "step"}
    layout["version"] = request.options.dtk_version(6)
    population, losses = _read(request)
    _accept(request, losses + writing_losses(population))
    return request.one_file(
        lambda scratch: write_population(scratch, population, f"fmtkit {__version__}", **layout),
        f"state-{population.day:05}.dtk",
    )


def _to_graph(request: Request) -> list[Path]:
    from fmtkit.formats.sfeirvd import population as sfeirvd

    target = request.target
    names: tuple[str | None, ...] = _INPUTS
    if not request.into_folder and target.suffix.lower() == ".txt":
        names = (target.name, None, sfeirvd.infectors_name(target), None)
        request = replace(request, target=target.parent, into_folder=True)
    for name in filter(None, names):
        atomic.refuse_existing(request.target / name, request.force)
    population, losses = _read(request)
    _accept(request, losses + sfeirvd.writing_losses(population, runnable=all(names)))
    scenario = sfeirvd.to_scenario(population)
    return request.folder(lambda folder: sfeirvd.write_inputs(folder, names, scenario))


def convert(request: Request) -> list[Path]:
    """A `.dtk` or Stride population to the other, or to SFEIRVD's inputs."""
    return {"stride": _to_stride, "dtk": _to_dtk, "sfeirvd-graph": _to_graph}[request.to](request)
