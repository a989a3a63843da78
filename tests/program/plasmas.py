"""Cases and known answers for the magnetised model."""

import numpy as np
from scipy import special

DENSITY = "3*exp(-x^2/0.4 - (y - 0.1)^2/0.2)"

ELLIPSE = f"""
model.kind = "magnetised"
model.epsilon = 1e-4
beam.density = "{DENSITY}"
beam.larmor_radius = 0.01
time.end = 1
"""

QUICK = {"flow__markers": 16384, "mesh": 0.25, "step": 0.2, "angles": 5, "tolerance": 0.01}


def ellipse(x, y):
    return 3 * np.exp(-(x**2) / 0.4 - (y - 0.1) ** 2 / 0.2)


def ring_growth_rate(mode, points=300):
    """The linearised guiding-centre equation about the ring of configs/diocotron.toml.

    With the rotation W = -E/r and a wave exp(i (m theta - w t)): w dn = m W dn - m (n'/r) dphi.
    """
    edges = np.linspace(0.3, 1.4, points + 1)
    r, width = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]

    def density(r):
        return (special.erf((r - 0.7) / 0.08) - special.erf((r - 1) / 0.08)) / 2

    shells = density(r) * r * width
    rotation = -(np.cumsum(shells) - shells / 2) / r**2
    green = (np.minimum.outer(r, r) / np.maximum.outer(r, r)) ** mode * r * width / (2 * mode)
    slope = np.diff(density(edges)) / width
    return np.linalg.eigvals(mode * (np.diag(rotation) - (slope / r)[:, None] * green)).imag.max()


def fitted_rate(history, mode, start, end):
    amplitude = history.mode_amplitude.sel(mode=mode, time=slice(start, end))
    assert amplitude.size >= 4
    return np.polyfit(amplitude.time, np.log(amplitude), 1)[0]
