"""How far the outer particles lie."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .runs import Run
from .style import IS_SMALL, axis_label, clock_text, in_beam_units, panels


def halo(run: Run) -> Figure:
    figure, (by_radius, by_share) = panels(2, 2, (4.8, 3.5))
    fields, clock, radius = run.fields, run.along(run.fields), in_beam_units(run.fields["radius"])
    for record in run.spread_records(4):
        share = fields["share_beyond"][record]
        by_radius.semilogy(radius, share.where(share > 0), label=clock_text(clock[record]))
    by_radius.set(xlabel=axis_label(radius), ylabel="share of the beam beyond", ylim=(1e-5, 1.5))
    names = [str(name) for name in fields.data_vars if str(name).startswith("enclosing_emittance")]
    names = names[:2]  # A bunch's third may be of quite another size.
    for name, line in zip(names, ("-", "--"), strict=False):
        plane = name.removeprefix("enclosing_emittance").replace("_", " in ")
        for k, share in enumerate(np.asarray(fields["share"])):
            label = f"{100 * share:g} %{plane}"
            by_share.plot(
                clock,
                in_beam_units(fields[name])[:, k],
                line,
                marker=".",
                color=f"C{k}",
                label=label,
            )
    by_share.set(
        xlabel=axis_label(clock),
        ylabel=axis_label(in_beam_units(fields[names[0]].rename("enclosing emittance"))),
    )
    by_share.set_ylim(0, 1.3 * by_share.get_ylim()[1])
    beside: dict[str, Any] = (
        {"bbox_to_anchor": (1, 1.1)} if IS_SMALL.get() else {"ncols": len(names)}
    )
    by_share.legend(
        fontsize="x-small", loc="upper left", labelspacing=0.2, handlelength=3, **beside
    )
    by_radius.legend(fontsize="small", **(beside | {"loc": "upper left"} if IS_SMALL.get() else {}))
    figure.suptitle(run.label)
    return figure
