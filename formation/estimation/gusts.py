"""How gusty the unmeasured wind is: the spectrum that makes each agent's readings the most likely.

Drag and gusts shape an agent's motion alike. So a filter with a wrong spectrum learns a wrong drag, and with it a wrong
mass, and then finds its spectrum confirmed. Here each spectrum is judged with the mass, the drag and the steady wind
that suit it best: by its marginal likelihood, in a linear regression on those causes of motion.
"""

import math
from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Mask
from formation.estimation.matrices import diagonal
from formation.estimation.whitening import Whitening
from formation.estimation.wind import GUST_ACCELERATION, GUST_FORCE, STEADY_FORCE, Spectrum
from formation.sensors import Sensors
from formation.state import velocity

_RATES = np.array([1 / 3, 1, 3])
"""The rates that are tried, in rad/s. They suit gusts that last from some ten seconds to under one."""
_LEVELS, _STRIDE = np.linspace(-24, 12, 106), 7
"""The logarithms of the intensities, which span gusts of 0.002 N on 500 kg to 7 N on 30 g. One in so many has a filter,
and the likelihood of the others is interpolated."""
_TRIED = _LEVELS[::_STRIDE]
_MEMORY = 60.0
"""Seconds in which the evidence fades by an e-fold, since the weather may change."""
_REVIEW, _GROWTH = 1.0, 1.2
"""The spectrum is fitted anew every so many seconds, or sooner while the data grow by this factor."""
_EVIDENT = 2.0
"""Gusts are evident if they make the readings this many e-folds likelier than a steady wind does. Only spectra
that have a filter count, since interpolation can err by as much."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Step:
    """One sample of the agents' motion, as their own filter predicted it. All are (N, d)."""

    force: Array
    velocity: Array
    """At its start."""
    travel: Array
    bend: Array
    """The part of the travel that a constant acceleration would not give."""


class Gusts:
    spectrum: Spectrum
    transition: Array
    """That of the spectrum, for all axes: (N, 2d, 3d)."""
    evident: Mask

    def __init__(self, first: Array, size: Array, d: int, sensors: Sensors, period: float, learns: bool) -> None:
        """From the `first` readings. B = M⁻¹ has about this `size` (N,), and is unknown if the filter `learns`."""
        self._readings, self._d, self._period, self._learns = first, d, period, learns
        # The causes: an offset of q and one of v at the start, the steady wind, and each axis of force and of velocity.
        self._causes = 3 + 2 * d * learns
        self._bank = Whitening(_spectra(_TRIED), sensors, period, (len(size), self._causes + d))
        self._starting, self._unforeseen = np.ones(len(size)), np.zeros((len(size), d))
        self._evidence, self._earlier = np.zeros((2, len(_LEVELS) * len(_RATES), len(size)))
        """Each spectrum's log likelihood, and its share from before the agent last changed."""
        self._samples = self._fitted = self._due = 0
        self._choose(size)

    @property
    def due(self) -> bool:
        return self._samples >= self._due

    def record(self, readings: Array, step: Step, B: Array, D: Array) -> None:
        """Call at every sample."""
        h, d, measured = self._period, self._d, self._bank.measured
        if measured:
            self._unforeseen = h * (velocity(self._readings) - step.velocity)
        change, self._readings = readings - self._readings, readings
        # Drag acts on the travel that was not foreseen too. Earlier readings give it, lest one explain itself.
        by_B = np.array([h * h / 2 * step.force, h * step.force])
        by_D = -np.array([h * h / 2 * step.velocity + h * self._unforeseen, step.travel + self._unforeseen])
        unexplained = np.array([step.bend, np.zeros_like(step.bend)])
        unexplained[measured] -= change[:, measured * d : (measured + 1) * d]
        fixed = np.array([[1, h, 0], [0, 1, 0]])[:, None] * self._starting[:, None]
        fixed[:, :, 2] = [[h * h / 2], [h]]
        causes = np.concatenate([by_B, by_D], axis=2)
        if not self._learns:
            causes, unexplained = causes[:, :, :0], unexplained + np.einsum("nij,knj->kni", np.dstack([B, D]), causes)
        self._bank.add(np.concatenate([fixed, causes, unexplained], axis=2), np.abs(diagonal(D)).mean(axis=1))
        self._starting[:], self._unforeseen, self._samples = 0, change[:, :d] - step.travel, self._samples + 1

    def restart(self, agents: Mask) -> None:
        """These agents have changed. Their regression begins anew, but what it showed of the gusts still counts."""
        self._bank.forget(agents)
        self._starting[agents], self._earlier[:, agents] = 1, self._evidence[:, agents]

    def resume(self, readings: Array) -> None:
        """Go on from these readings after a break, such as the end of a rehearsal. The weather is taken as the same."""
        self.restart(np.ones(len(readings), bool))
        self._readings, self._unforeseen = readings, np.zeros_like(self._unforeseen)

    def fit(self, size: Array) -> None:
        bank, d, n = self._bank, self._d, self._causes
        for sums in (bank.products, bank.logs, self._earlier):
            sums *= math.exp((self._fitted - self._samples) * self._period / _MEMORY)
        bank.flush()
        self._fitted = self._samples
        self._due = min(math.ceil(_GROWTH * self._samples), self._samples + round(_REVIEW / self._period))
        # The causes' prior deviations are wide, so that a strong wind or drag is not taken for gusts.
        prior = np.column_stack([np.ones((len(size), 2)), 10 * STEADY_FORCE * size, *[size] * d, *[1 + size] * d])[
            :, :n
        ]
        products = bank.products.copy()
        diagonal(products)[:] *= 1 + _ROUNDING
        diagonal(products)[:] += np.hstack([prior**-2, np.full((len(size), d), _ROUNDING)])
        # Cholesky's factor holds the regression's determinant, and in its last corner the residual.
        root = np.linalg.cholesky(products)
        logs = d * (bank.logs + 2 * np.log(diagonal(root)[..., :n]).sum(axis=2))
        squares = (root[..., n:, n:] ** 2).sum(axis=(2, 3))
        self._evidence = self._earlier - (_between(logs) + np.expm1(_between(np.log1p(squares)))) / 2
        self._choose(size)

    def _choose(self, size: Array) -> None:
        """The posterior's geometric mean. The prior is half Cauchy in the gusts' size, and log-normal in their rate."""
        spectra = _spectra(_LEVELS)
        share = np.sqrt(spectra.variances[:, :1]) / np.minimum(GUST_FORCE * size, GUST_ACCELERATION)
        score = self._evidence + np.log(share / (1 + share**2)) - np.log2(spectra.rate[:, None]) ** 2 / 2
        weights = np.exp(score - score.max(axis=0))
        self.spectrum = Spectrum(*np.exp(np.log([spectra.intensity, spectra.rate]) @ weights / weights.sum(axis=0)))
        self.transition = np.kron(self.spectrum.transition(self._period), np.eye(self._d))
        tried = self._evidence.reshape(len(_LEVELS), len(_RATES), -1)[::_STRIDE].max(axis=1)
        self.evident = tried.max(axis=0) > tried[0] + _EVIDENT


def _spectra(logarithms: Array) -> Spectrum:
    """Of each of these intensities with each rate."""
    return Spectrum(np.exp(logarithms).repeat(len(_RATES)), np.tile(_RATES, len(logarithms)))


def _between(values: Array) -> Array:
    """From values (K, N) for the spectra that were tried to those for all."""
    from scipy.interpolate import CubicSpline  # slow to import, and most missions have no unmeasured wind

    return CubicSpline(_TRIED, values.reshape(len(_TRIED), -1))(_LEVELS).reshape(-1, values.shape[1])
