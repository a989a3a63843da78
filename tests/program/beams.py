"""Cases and helpers for the models in four dimensions."""

import numpy as np
from scipy import integrate

PROMISED = ("x_rms", "y_rms", "emittance_x", "emittance_y")


def elements(*items):
    """Each item is a kind, a length and a dictionary of strengths."""
    tables = (
        ", ".join(
            f"{key} = {value!r}" for key, value in {"kind": kind, "length": length, **rest}.items()
        )
        for kind, length, rest in items
    )
    return "[" + ", ".join(f"{{ {table} }}" for table in tables) + "]"


def fodo(k1):
    drift = ("drift", 0.25, {})
    return elements(
        ("quadrupole", 0.25, {"k1": k1}), drift, ("quadrupole", 0.25, {"k1": -k1}), drift
    )


FODO = f"""
model.kind = "channel"
channel.periods = 10
channel.elements = {fodo(12)}
beam.perveance = 5e-6
beam.emittance = 1e-6
beam.matched = true
beam.mismatch = 1.25
"""

RIPPLE = """
model.kind = "transverse"
model.epsilon = 0.001
model.quadrupole = "0.5*cos(4*tau)"
beam.mass = 6
beam.emittance_x = 0.28
beam.beta_x = 1.75
beam.emittance_y = 0.225
beam.beta_y = "10/9"
time.end = "pi"
"""

UNMATCHED = {"beam__matched": False, "beam__mismatch": "none"}
BY_FORMULA = {**UNMATCHED, "beam__emittance": "none"}


def promised(result):
    return np.transpose([result.history[name] for name in PROMISED])


def envelope(period, perveance, emittances, start, periods):
    """(x_rms, its slope, y_rms, its slope) after each period of (length, kappa_x, kappa_y)."""

    def slopes(_, u, *kappas):
        pushes = (
            np.square(emittances) / u[::2] ** 3 + perveance / 2 / u[::2].sum() - kappas * u[::2]
        )
        return [u[1], pushes[0], u[3], pushes[1]]

    states = [np.array(start)]
    for _ in range(periods):
        u = states[-1]
        for length, *kappas in period:
            u = integrate.solve_ivp(slopes, (0, length), u, args=kappas, rtol=1e-10, atol=1e-15).y[
                :, -1
            ]
        states.append(u)
    return np.array(states)


def first_envelope(history):
    row = history.isel(s=0)
    s = row.covariance.values
    return [float(one) for one in (row.x_rms, s[0, 1] / row.x_rms, row.y_rms, s[2, 3] / row.y_rms)]
