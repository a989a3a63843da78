"""Which figures a folder has. Each is made only when it is asked for."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ..tables import clock_of, model_of
from ..tunes import FEWEST_SECTIONS
from . import beams, phase_space, plasmas, studies, tracers
from .halo import halo
from .histories import histories
from .losses import losses
from .movies import Movie
from .profiles import profiles
from .runs import Run, open_results

Makers = dict[str, Callable[[], Figure | None]]


def of_planar(run: Run) -> Makers:
    stored = [name for name in ("f", "f_filtered") if name in run.fields]
    makers: Makers = {name: partial(phase_space.snapshots, run, name) for name in stored}
    if len(stored) < 2:
        makers["profiles"] = partial(profiles, run)
    return makers


def of_beam(run: Run) -> Makers:
    makers: Makers = {"envelope": partial(beams.envelope, run)}
    if beams.stored_projections(run):
        makers["projections"] = partial(beams.projections, run)
    if "line_density" in run.fields:
        makers["line_density"] = partial(beams.line_density, run)
    if run.losses is not None:
        makers["losses"] = partial(losses, run)
    return makers


def of_plasma(run: Run) -> Makers:
    makers: Makers = {"modes": partial(plasmas.modes, run)}
    if "density" in run.fields:
        makers = {"density": partial(phase_space.snapshots, run, "density")} | makers
    return makers


FIGURES_OF_MODELS = {
    "planar": of_planar,
    "transverse": of_beam,
    "channel": of_beam,
    "magnetised": of_plasma,
}


def of_run(run: Run) -> Makers:
    own = FIGURES_OF_MODELS.get(model_of(run.history))
    makers = (own(run) if own else {}) | {"history": partial(histories, [run])}
    if "share_beyond" in run.fields:
        makers["halo"] = partial(halo, run)
    sections = 0 if run.tracers is None else run.tracers.sizes[clock_of(run.tracers)]
    if sections > 0:
        makers["section"] = partial(tracers.section, run.tracers, run.history)
    if sections >= FEWEST_SECTIONS:
        makers["footprint"] = partial(tracers.footprint, run.tracers, run.history)
    return makers


def movie_of(run: Run) -> Callable[[], Movie] | None:
    if "f_filtered" in run.fields:
        return partial(phase_space.movie, run)
    if model_of(run.history) == "magnetised" and "density" in run.fields:
        return partial(phase_space.movie, run, "density")
    return partial(beams.movie, run) if beams.stored_projections(run) else None


def of_study(folder: Path) -> Makers:
    makers: Makers = {}
    if (folder / "scan.nc").exists():
        table = open_results(folder / "scan.nc").load()
        makers |= {"map": partial(studies.scan_map, table), "scan": partial(studies.scan, table)}
        makers["seeds"] = partial(studies.seeds, table, folder)
    if (folder / "converge.json").exists():
        makers["convergence"] = partial(
            studies.convergence, studies.read_convergence(folder / "converge.json")
        )
    return makers
