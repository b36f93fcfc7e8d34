import sys
from functools import partial
from types import ModuleType

import numpy as np
import pytest

from engine.common.code import fingerprint, local_modules
from gathersim import InputError, Run, Scenario, View


class Rule:
    def __init__(self, gain):
        self.gain = gain

    def aim(self, view):
        return self.gain * view[0]


def scaled(view, gain=1, *, other=1):
    return gain * other * view[0]


def through_a_module(gain):
    settings = ModuleType("settings")
    settings.__file__, settings.GAINS = "/somewhere/settings.py", (gain, gain)
    return lambda view: settings.GAINS[0] * view[0]


def through_a_class(gain):
    settings = type("Settings", (), {"GAIN": gain})
    return lambda view: settings.GAIN * view[0]


def by_keyword(gain):
    return lambda view, *, gain=gain: gain * view[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda gain: Rule(gain).aim,
        lambda gain: partial(scaled, gain=gain),
        lambda gain: partial(scaled, **{"gain" if gain == 1 else "other": 5}),
        lambda gain: lambda view, gains=np.full(2000, gain): gains[0] * view[0],  # noqa: B008
        lambda gain: eval(f"lambda view: {gain} * view[0]"),
        through_a_module,
        through_a_class,
        by_keyword,
    ],
)
def test_a_fingerprint_follows_every_value_that_a_function_uses(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))


def test_only_the_users_modules_are_local():
    assert local_modules([lambda view: np.sum(view) * scaled(view), None]) == {
        sys.modules[__name__]
    }


def test_the_public_classes_keep_the_fingerprint_that_stored_sweeps_hold():
    assert fingerprint([InputError, Run, Scenario, View]) == "sd0e39923a2f3"
