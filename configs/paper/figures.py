"""One function for each figure of the paper's section 4."""

from typing import Any

import numpy as np
from lab import Lab
from matplotlib.figure import Figure

from strobeam.plots import phase_space, studies
from strobeam.plots.runs import Run
from strobeam.plots.style import DENSITY_MAP, panels, time_text

ORDER_EPSILONS = [1, 0.5, 0.1, 0.025, 0.01, 0.001, 0.0001]


def initial_beam(lab: Lab) -> Figure:
    f0 = lab.run("linear", scheme="exact", epsilon=0.01).fields["f"][0]
    figure, (plane, cuts) = panels(2, 2, (4.4, 3.4))
    figure.colorbar(
        phase_space.draw_field(plane, f0, "t = 0", 2, cmap=DENSITY_MAP), ax=plane, label="f"
    )
    cuts.plot(f0["r"], f0.sel(v=0), label="f(r, 0)")
    cuts.plot(f0["v"], f0.sel(r=0), label="f(0, v)")
    cuts.set(xlabel="r or v", ylabel="f", xlim=(-2, 2))
    cuts.legend()
    return figure


def regimes(lab: Lab) -> Figure:
    fields = [
        (
            f"{scheme}, ε = {epsilon}",
            lab.run("regimes", scheme=scheme, epsilon=epsilon, **step).fields["f"][-1],
        )
        for scheme, step in (("lax-wendroff", {}), ("splitting", {"cfl": 1}))
        for epsilon in (1, 0.25, 0.01)
    ]
    return phase_space.gallery(fields, columns=3)


def filamentation(lab: Lab) -> Figure:
    fields = []
    for case in ("../filamentation", "../filamentation-auto"):
        run = lab.run(case)
        scheme = "auto" if case.endswith("auto") else "lax-wendroff"
        fields += [(f"{scheme}, {time_text(f.time.item())}", f) for f in run.fields["f"][1:]]
    return phase_space.gallery(fields)


def order_prepared(lab: Lab) -> Figure:
    return studies.convergence(lab.converge("order", "grid", ORDER_EPSILONS, prepared=True))


def order_unprepared(lab: Lab) -> Figure:
    return studies.convergence(lab.converge("order", "grid", ORDER_EPSILONS, prepared=False))


def order_splitting(lab: Lab) -> Figure:
    return studies.convergence(lab.converge("order-splitting", "time", [1, 0.1, 0.01, 0.001]))


def draw_rms(whole: Any, zoom: Any, epsilon: float, runs: dict[str, Run]) -> None:
    """The first run is the reference. The zoom shows three fast periods, and marks the steps."""
    for k, (label, run) in enumerate(runs.items()):
        time, rms = run.history["time"].values, run.history["rms"].values
        style = {"color": f"C{k - 1}" if k else "black", "linewidth": 0.8, "label": label}
        whole.plot(time, rms, **style)
        near = time >= time[-1] - min(3 * np.pi * epsilon + 0.02, time[-1] / 4)
        zoom.plot(time[near], rms[near], **style)
        if label == "prepared":
            steps = near & np.isclose(time / 0.02, np.round(time / 0.02), rtol=0, atol=1e-6)
            zoom.plot(time[steps], rms[steps], "o", color=style["color"], markersize=3)
    for axes, title in ((whole, f"ε = {epsilon}"), (zoom, "zoom; dots are steps")):
        axes.set(xlabel="t", ylabel="rms of ξ₁", title=title)


def rms_figure(lab: Lab, case: str, epsilons: list[float], others: list[str]) -> Figure:
    figure, axes = panels(2 * len(epsilons), 2, (5.0, 2.3))
    for k, epsilon in enumerate(epsilons):
        runs = {others[0]: lab.run(case, epsilon=epsilon, scheme=others[0], cfl=1)}
        runs["prepared"] = lab.run(case, epsilon=epsilon)
        runs["unprepared"] = lab.run(case, epsilon=epsilon, prepared=False)
        runs.update(
            {scheme: lab.run(case, epsilon=epsilon, scheme=scheme) for scheme in others[1:]}
        )
        draw_rms(axes[2 * k], axes[2 * k + 1], epsilon, runs)
    axes[0].legend(fontsize="small")
    return figure


def rms_self_field(lab: Lab) -> Figure:
    return rms_figure(lab, "rms", [0.05, 0.025, 0.01, 0.005], ["spectral"])


def rms_linear(lab: Lab) -> Figure:
    return rms_figure(lab, "linear-rms", [1, 0.25, 0.05], ["exact", "limit", "second-order"])


def linear_differences(lab: Lab) -> Figure:
    figure, axes = panels(6, 3, (4.0, 3.1))
    for (first, *rest), epsilon in zip((axes[:3], axes[3:]), (1, 0.01), strict=True):
        exact = lab.run("linear", scheme="exact", epsilon=epsilon).fields["f_filtered"][-1]
        image = phase_space.draw_field(
            first, exact, f"exact, ε = {epsilon}", phase_space.reach_of([exact]), cmap=DENSITY_MAP
        )
        figure.colorbar(image, ax=first, label="filtered f", shrink=0.85)
        for one, scheme in zip(rest, ("lax-wendroff", "second-order"), strict=True):
            field = lab.run("linear", scheme=scheme, epsilon=epsilon).fields["f_filtered"][-1]
            phase_space.draw_difference(figure, one, field, exact, f"{scheme} less exact")
    return figure


def averaged_models(lab: Lab) -> Figure:
    epsilons = np.array([0.1, 0.05] if lab.quick else [0.1, 0.05, 0.025, 0.0125, 0.00625, 0.003125])
    figure, axes = panels(2, 2, (5.0, 3.8))
    for one, self_field in zip(axes, (False, True), strict=True):
        truth = "spectral" if self_field else "exact"
        for order, scheme in ((1, "limit"), (2, "second-order")):
            errors = [
                lab.errors("models", scheme, truth, epsilon=e, self_field=self_field)["rms_l1"]
                for e in epsilons
            ]
            slope = np.polyfit(np.log(epsilons), np.log(errors), 1)[0]
            one.loglog(epsilons, errors, "o-", label=f"{scheme}: slope {slope:.2f}")
            one.loglog(
                epsilons, 0.5 * errors[0] * (epsilons / epsilons[0]) ** order, "k--", linewidth=0.7
            )
        title = "with the self field" if self_field else "linear"
        one.set(xlabel="ε", ylabel="L1 error in time of the rms", title=title)
        one.legend()
    return figure


def diffusion(lab: Lab) -> Figure:
    epsilons = (
        [1, 1e-4] if lab.quick else [1, 0.5, 0.3, 0.1, 0.05, 0.03, 0.015, 0.01, 0.003, 1e-3, 1e-4]
    )
    figure, (axes,) = panels(1, 1, (5.4, 3.8))
    for scheme in ("lax-wendroff", "limit"):
        errors = [lab.errors("diffusion", scheme, "exact", epsilon=e)["l2"] for e in epsilons]
        axes.loglog(epsilons, errors, "o-", label=scheme)
    axes.set(xlabel="ε", ylabel="relative L2 error", title="diffusion scaling, a = cos τ, t = 1")
    axes.legend()
    return figure


ALL = [
    initial_beam,
    regimes,
    order_prepared,
    order_unprepared,
    order_splitting,
    rms_self_field,
    linear_differences,
    averaged_models,
    rms_linear,
    diffusion,
    filamentation,
]
