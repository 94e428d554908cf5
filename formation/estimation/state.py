"""The state and the unmeasured force of agents whose mass and damping are known."""

import numpy as np

from formation.agents import Fleet
from formation.arrays import Array, times
from formation.control import Estimate, Observation
from formation.estimation.kalman import KalmanFilter
from formation.sensors import Sensors


class StateEstimator:
    """For lqr, hlqr and the safety filter, which alone may be given the true fleet."""

    _filter: KalmanFilter
    _fleet: Fleet
    _B: Array
    _D: Array
    _size: Array

    def __init__(self, sensors: Sensors, period: float, unmeasured: bool) -> None:
        """`unmeasured` says only that some force may be; its size and shape are inferred."""
        self._sensors, self._period, self._unmeasured = sensors, period, unmeasured
        self._started = False

    def update(self, seen: Observation, fleet: Fleet) -> Estimate:
        """Call at every sample, with the agents as they are from now on."""
        if self._started and self._filter.follows(seen):
            self._filter.advance(seen, self._B, self._D, self._size)
            if fleet is not self._fleet:
                before = self._fleet.mass
                self._take(fleet)
                if self._unmeasured:
                    self._rescale_wind(before)
        else:
            self._take(fleet)
            self._filter = KalmanFilter(seen.target.shape, self._sensors, self._period, self._unmeasured, learns=False)
            self._filter.start(seen, self._size)
            self._started = True
        return self._filter.estimate(fleet.mass)

    @property
    def deviation(self) -> Array:
        """Standard deviations (N, 3) of position, velocity and unmeasured force, each along its worst axis."""
        kalman, mass = self._filter, self._fleet.mass
        variances = [kalman.variance[:, kalman.q], kalman.variance[:, kalman.v], np.zeros(mass.shape[:2])]
        if self._unmeasured:
            variances[2] = (mass @ kalman.covariance[:, kalman.a, kalman.a] * mass).sum(axis=2)
        return np.sqrt(np.max(variances, axis=2, initial=0).T)

    def _rescale_wind(self, earlier_mass: Array) -> None:
        """The same force now acts on another mass."""
        kalman = self._filter
        for part in (kalman.a, kalman.a_rate, kalman.steady):
            kalman.mean[:, part] = times(self._B @ earlier_mass, kalman.mean[:, part])
        kalman.gusts.restart((earlier_mass != self._fleet.mass).any(axis=(1, 2)))

    def _take(self, fleet: Fleet) -> None:
        self._fleet, self._B = fleet, np.linalg.inv(fleet.mass)
        self._D, self._size = self._B @ fleet.damping, np.linalg.norm(self._B, axis=2).max(axis=1)
