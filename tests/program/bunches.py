"""Cases and helpers for bunches."""

import numpy as np
from harness import ROOT
from scipy import constants

BUNCH = (ROOT / "configs/bunch.toml").read_text()
PROTONS = """
model.kind = "channel"
beam.species = "proton"
beam.kinetic_energy = 1e7
beam.bunch_charge = 0
grid.n = 32
"""
MASS = 938.27208943e6
GAMMA = 1 + 1e7 / MASS
BETA = np.sqrt(1 - GAMMA**-2)
NAMES = ("x", "px", "y", "py", "z", "delta")
PROMISED = ("x_rms", "y_rms", "z_rms", "emittance_x", "emittance_y", "emittance_z")
SMALL = {"flow__markers": 1024, "flow__mesh": 0.7, "solver__tolerance": 0.3, "grid__n": 32}
WARM = {"beam__rms": 1e-3, "beam__emittance": 1e-6, "beam__z_rms": 2e-3}
WARM |= {"beam__momentum_spread": 1e-3}
MATCHED = {f"beam__{name}": "none" for name in "beta_x alpha_x beta_y alpha_y beta_z".split()}
MATCHED |= {"beam__matched": True}


def line(*items):
    tables = (", ".join(f"{key} = {value!r}" for key, value in one.items()) for one in items)
    return "[" + ", ".join(f"{{ {table} }}" for table in tables) + "]"


def drift(length):
    return {"kind": "drift", "length": length}


def promised(result):
    return np.transpose([result.history[name] for name in PROMISED])


def with_tracers(points):
    columns = zip(NAMES, np.transpose(points), strict=True)
    return {f"tracers__{name}": str(column.tolist()) for name, column in columns}


def last_points(result):
    return np.transpose([result.tracers[name][-1] for name in NAMES])


def strength(charge):
    """The momenta lose this times the gradient of phi in each metre."""
    return charge / (constants.epsilon_0 * MASS * (BETA * GAMMA) ** 2)
