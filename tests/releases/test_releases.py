"""What readers stored with a release opens, and what they wrote for it runs."""

import inspect
import pickle
from pathlib import Path

import numpy as np
import pytest
from releases import program

import isacbook as ib
from isacbook import presentation

FIXTURES = {
    version: pickle.loads(Path(__file__).with_name(f"{version}.pickle").read_bytes())
    for version in ("0.1.0", "0.2.0")
}
OBJECTS = [(version, name) for version, stored in FIXTURES.items() for name in stored["fields"]]


def opened(version, name):
    return pickle.loads(FIXTURES[version]["pickles"][name])


@pytest.mark.parametrize(("version", "name"), OBJECTS)
def test_a_pickle_opens_whole(version, name):
    thing = opened(version, name)
    assert type(thing) is (getattr(ib, name, None) or getattr(presentation, name))
    np.testing.assert_equal(vars(thing), FIXTURES[version]["fields"][name])
    today = program.objects(version)[name]
    assert all(hasattr(thing, field) for field in dir(today))
    if name != "Slider":
        assert repr(thing).splitlines()[0] == repr(today).splitlines()[0]


@pytest.mark.parametrize("version", FIXTURES)
def test_stored_objects_still_serve(version):
    sc, joint = opened(version, "Scenario"), opened(version, "JointDesign")
    again = ib.design_joint(sc, 0.7, X0=joint.X, W0=joint.W)
    assert again.objective == pytest.approx(joint.objective, rel=1e-9)
    assert sc.replace(noise_var=3).noise_var_rad == 3
    assert ("not recorded" in repr(joint)) == (version == "0.1.0")


@pytest.mark.parametrize("version", FIXTURES)
def test_the_program_gives_the_results_that_it_gave(version):
    today = program.objects(version)
    for name, fields, rtol in (
        ("TrainingDesign", ["objective"], 1e-6),
        ("PrecoderDesign", ["objective"], 1e-6),
        ("JointDesign", ["objective"], 1e-6),
        ("DownlinkDesign", ["objective"], 1e-6),
        ("Link", ["H", "G_hat", "S_hat"], 1e-9),
        # An objective that is right to ε fixes its separate terms to √ε.
        ("Performance", ["data_mse", "radar_mse", "channel_mse"], 1e-4),
    ):
        for field in fields if name in today else []:
            then = FIXTURES[version]["fields"][name][field]
            np.testing.assert_allclose(getattr(today[name], field), then, rtol=rtol)


@pytest.mark.parametrize("version", FIXTURES)
def test_every_released_call_is_accepted(version):
    today, required = program.interface(), repr(inspect.Parameter.empty)
    for name, arguments in FIXTURES[version]["interface"].items():
        now = {argument[0]: (i, *argument[1:]) for i, argument in enumerate(today[name])}
        for i, (argument, kind, default) in enumerate(arguments):
            place, kind_now, default_now = now.pop(argument)
            assert kind == "KEYWORD_ONLY" or (place, kind_now) == (i, kind), (name, argument)
            # None stands for a default that follows the other arguments.
            assert default == required or default_now in (default, "None"), (name, argument)
        assert all(d != required or k.startswith("VAR") for _, k, d in now.values()), name
