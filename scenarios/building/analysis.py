"""From options to the theory of their protocol, without simulating."""

import numpy as np

from engine.analytic.modes import Decomposition
from engine.analytic.prediction import Prediction, as_weights, spectrum_of
from engine.analytic.ring import RingSpectrum
from engine.analytic.spectrum import Spectrum
from engine.common.errors import InputError, plain
from scenarios.building.build import build
from scenarios.building.swarm import assemble
from scenarios.options.checked import Options


def analyse(options: Options) -> Spectrum:
    protocol, topology, *_ = assemble(options)
    for robot in options.fixed:
        if not 0 <= robot < topology.n:
            cause = f"there is no robot {robot}; they count from 0 to {topology.n - 1}"
            raise InputError(f"--fixed: {cause}")
    topology = as_weights(topology, protocol, 0 if options.range == "fit" else float(options.range))
    mobile = np.isin(np.arange(topology.n), options.fixed, invert=True)
    if (spectrum := spectrum_of(topology, mobile)) is None:
        raise InputError(
            f"{plain(protocol.name)} has no spectrum: it is not given by fixed weights"
        )
    return spectrum


def decompose(options: Options) -> Decomposition:
    setup = build(options)
    if not isinstance(spectrum := Prediction(setup).spectrum, RingSpectrum):
        raise InputError("a decomposition needs circulant weights and no fixed robots")
    return Decomposition(spectrum, setup.start, setup.origin)
