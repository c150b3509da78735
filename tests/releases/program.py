"""A reader's program, which makes an object of each public class.

With a release installed, `python program.py 0.2.0` writes the fixture `0.2.0.pickle`.
"""

import inspect
import pickle
import sys
from pathlib import Path

import numpy as np

import isacbook as ib
from isacbook import presentation


def objects(version):
    R_H, R_G = ib.exponential_correlation(3, 0.6j), ib.local_scattering_correlation(3, 20, 15)
    sc = ib.Scenario(R_H, R_G, p_train=9, p_data=4, n_com=2, n_rad=2, n_streams=2, l_data=4)
    training, H = ib.design_training(sc, 0.4), ib.draw_channels(R_H, 2, 3, rng=0)
    made = [
        sc,
        training,
        ib.design_precoder(sc, training.X, H, 0.4, "mi"),
        ib.design_joint(sc, 0.7),
        ib.simulate_link(sc, np.eye(3), np.eye(3, 2), n_blocks=2, rng=1),
        ib.trade_off(sc, "existing", [0.3, 0.8], n_draws=3),
        ib.ConvergenceWarning("It stopped short."),
        presentation.Slider("SNR (dB)", [0, 10, 20], start=20),
    ]
    if version >= "0.2.0":
        made.append(ib.design_downlink(H, [1, 0.5], p_data=20, R_G=R_G, per_antenna=True))
    return {type(thing).__name__: thing for thing in made}


def interface():
    """Return each public name, with the name, kind and default of each of its arguments."""
    found = {}
    for module in (ib, presentation):
        for name in module.__all__:
            thing, arguments = getattr(module, name), []
            if callable(thing) and not name.endswith(("Warning", "Error")):
                arguments = inspect.signature(thing).parameters.values()
            found[name] = [(a.name, a.kind.name, repr(a.default)) for a in arguments]
    return found


if __name__ == "__main__":
    version = sys.argv[1]
    made = objects(version)
    stored = {
        "pickles": {name: pickle.dumps(thing) for name, thing in made.items()},
        "fields": {name: vars(thing) for name, thing in made.items()},
        "interface": interface(),
    }
    Path(f"{version}.pickle").write_bytes(pickle.dumps(stored))
