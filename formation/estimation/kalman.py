"""The Kalman filter of each agent's motion, all agents at once.

With B = M⁻¹, D = M⁻¹C, and w the applied force plus the measured disturbance,

    q̇ = v,    v̇ = B w − D v + a,

where a is the acceleration that unmeasured forces cause. The filter's state is q and v; then a, ȧ and the steady
part of a, if some force may be unmeasured; then, if the model is to be learned, the coordinates of B and D, which makes
it an extended filter.
"""

import math

import numpy as np

from formation.arrays import Array, Mask, lengths, times
from formation.control import Estimate, Observation
from formation.estimation.gaussian import Gaussian
from formation.estimation.gusts import Gusts, Step
from formation.estimation.matrices import from_coordinates, sensitivity, step_response
from formation.estimation.wind import STEADY_FORCE, process_noise
from formation.route import INSTANT
from formation.sensors import Sensors
from formation.state import velocity

_SPEED = 1.0
"""The standard deviation of a velocity, in m/s, where the filter starts in mid-flight with no reading of it."""
_INTEGRATION = 1e-8
"""The relative error of a step of the simulation itself."""
_MEMORY, _ALARM = 8, 6.0
"""The innovations' moving mean spans this many samples, and is a surprise beyond this many standard deviations."""
_ALARM_IN_WIND = 10.0
"""Gusts come in bursts, so that innovations stray further than a Gaussian's."""
_SHARP = 10.0
"""A velocity sensor shows a move better than the position sensor if it errs by less in this many seconds."""
_WEATHER = 100.0
"""In this many seconds the steady wind may wander by as much as the gusts swing."""
_STRONGER = 2.0
"""The gusts' estimated power wavers by less than this factor. Beyond it, they were thought too weak."""


class KalmanFilter(Gaussian):
    gusts: Gusts

    def __init__(self, shape: tuple[int, ...], sensors: Sensors, period: float, unmeasured: bool, learns: bool) -> None:
        """For readings of N agents in d dimensions, `shape` = (N, d), every `period` seconds."""
        count, d = shape
        ends = np.cumsum([0, d, d, *[d * unmeasured] * 3, d * (d + 1) // 2 * learns, d * d * learns])
        self.q, self.v, self.a, self.a_rate, self.steady, self.B, self.D = map(slice, ends.tolist(), ends[1:].tolist())
        self.wind, self.model = slice(self.a.start, self.steady.stop), slice(self.B.start, self.D.stop)
        super().__init__(count, ends[-1])
        self.prior = self.mean[:, self.model].copy()
        """The prior variances of the model's coordinates, as they now stand."""
        self._sensors, self._period, self._unmeasured, self._learns = sensors, period, unmeasured, learns
        self._d, self._t = d, -np.inf
        self._exact = sensors.velocity and not sensors.noisy
        sharp = sensors.velocity and _SHARP * sensors.velocity_noise < sensors.position_noise
        self._relinearizes, self._blur = learns and not sharp, 0.0 if sharp else sensors.position_noise
        """Whether the drag is reckoned from q, and if so its noise: see `_relinearize`."""
        self._drift = np.zeros((count, d * (1 + sensors.velocity)))
        self._change, self._pushes = np.zeros(count), np.zeros(count)

    def matrix(self, part: slice) -> Array:
        """The estimate (N, d, d) of `B` or `D`."""
        return from_coordinates(self.mean[:, part], self._d)

    def estimate(self, mass: Array | None, shift: Array | float = 0.0) -> Estimate:
        """The state, and the mean over the coming sample of the unmeasured force on agents of this `mass`."""
        x = self.mean + shift
        state = x[:, : self.v.stop].copy()
        if mass is None or not self._unmeasured:
            return Estimate(state, np.zeros((len(x), self._d)))
        return Estimate(state, times(mass, x[:, self.a] + self._period / 2 * x[:, self.a_rate]))

    def follows(self, seen: Observation) -> bool:
        """Whether this is the very next sample. It is not if another controller flew meanwhile, or time began anew."""
        return abs(seen.t - self._t - self._period) < 1e-6 * self._period

    def start(self, seen: Observation, size: Array) -> None:
        """Forget the motion, but not the model or the gusts. `size` (N,) is that of B. At time 0 all are at rest."""
        moving, sensors, resumes, self._t = slice(self.B.start), self._sensors, self._t > -np.inf, seen.t
        self.mean[:, moving] = self.covariance[:, moving] = self.covariance[:, :, moving] = 0
        self.mean[:, self.q], self.variance[:, self.q] = seen.readings[:, self.q], sensors.position_noise**2
        if seen.t > INSTANT:
            self.mean[:, self.v] = velocity(seen.readings) if sensors.velocity else 0
            self.variance[:, self.v] = (sensors.velocity_noise if sensors.velocity else _SPEED) ** 2
        if self._unmeasured:
            if resumes:
                self.gusts.resume(seen.readings)
            else:
                self.gusts = Gusts(seen.readings, size, self._d, sensors, self._period, self._learns)
            steady = np.kron([[1, 0, 1], [0, 0, 0], [1, 0, 1]], np.eye(self._d))
            self.covariance[:, self.wind, self.wind] = (STEADY_FORCE * size[:, None, None]) ** 2 * steady
            self.variance[:, self.a.start : self.steady.start] += self.gusts.spectrum.variances.repeat(self._d, axis=1)
            self._assumed, self._doubt = self.gusts.spectrum.power, self.variance[:, self.B].sum(axis=1)
        self._varying = seen.disturbance
        self._drift[:] = 0

    def advance(self, seen: Observation, B: Array, D: Array, size: Array) -> Mask:
        """Take in the next sample. Returns the agents (N,) that have surprised the filter beyond doubt."""
        self._t = seen.t
        self.symmetrize()
        self._add_noise(seen, B, D, self._predict(seen, B, D))
        predicted = self.mean.copy()
        innovations = [self.correct(self.q, seen.readings[:, self.q], self._sensors.position_noise**2)]
        if self._relinearizes:
            self._relinearize(self.mean - predicted)
        if self._sensors.velocity:
            neglected = self.variance[:, self.D].sum(axis=1, keepdims=True) * self._blur**2
            noise = self._sensors.velocity_noise**2 + neglected  # see `_relinearize`
            innovations.append(self.correct(self.v, velocity(seen.readings), noise))
        self._drift += (np.hstack(innovations) - self._drift) / _MEMORY
        alarm = _ALARM_IN_WIND if self._unmeasured else _ALARM
        if (surprised := np.abs(self._drift).max(axis=1) > alarm / math.sqrt(2 * _MEMORY - 1)).any():
            self._recover(surprised, predicted, seen.readings)
        if self._unmeasured and (self.gusts.due or surprised.any()):
            power = self.gusts.spectrum.power
            self.gusts.fit(size)
            if self._learns:
                self._distrust(power)
                self.gusts.restart(surprised)
        return surprised

    def _predict(self, seen: Observation, B: Array, D: Array) -> Array:
        """Gives Δv. Exact for a held force; and whatever its shape, Δv = h (B w + a) − D Δq holds for its mean."""
        x, h, d = self.mean, self._period, self._d
        w, response = seen.force + seen.mean_disturbance, h * h * step_response(h * D)
        push = times(B, w) + (x[:, self.a] + h / 2 * x[:, self.a_rate] if self._unmeasured else 0)
        drag = times(D, x[:, self.v])
        dq = h * x[:, self.v] + times(response, push - drag)
        dv = h * push - times(D, dq)

        moved, identity = self.a_rate.stop, np.eye(d)
        acceleration = np.zeros((len(x), d, x.shape[1]))  # its derivative by the state
        acceleration[:, :, self.v] = -D
        F = np.zeros((len(x), moved, x.shape[1]))
        if self._unmeasured:
            acceleration[:, :, self.a], acceleration[:, :, self.a_rate] = identity, h / 2 * identity
        if self._learns:
            acceleration[:, :, self.B] = sensitivity(w, self.B.stop - self.B.start)
            acceleration[:, :, self.D] = sensitivity(dq / -h, d * d)
        F[:, self.q] = response @ acceleration
        F[:, self.q, self.v] += h * identity
        F[:, self.v] = h * acceleration - D @ F[:, self.q]
        F[:, self.v, self.v] += h * D
        F += np.eye(moved, x.shape[1])
        if self._unmeasured:
            bend = times(response, push - drag) - h * h / 2 * (push - drag)
            self.gusts.record(seen.readings, Step(w, x[:, self.v], dq, bend), B, D)
            F[:, self.a.start :, self.wind] = self.gusts.transition
            x[:, self.a.start : moved] = times(self.gusts.transition, x[:, self.wind])
        x[:, self.q] += dq
        x[:, self.v] += dv
        self.propagate(slice(moved), F)

        self._pushes = lengths(push) + lengths(drag)
        return dv

    def _add_noise(self, seen: Observation, B: Array, D: Array, dv: Array) -> None:
        """Widen the covariance by the wind's process noise, and by what the prediction leaves out."""
        h, variance = self._period, self.variance
        # A force that changes within a sample moves the agent otherwise, by h² / 12 times the change in acceleration,
        # but it keeps the law for Δv. Exact sensors need no help from q, and their feedback may be continuous.
        varying = seen.disturbance + seen.force * self._exact
        # In an unmeasured wind the force is always held, and then only an error of D bends the motion unforeseen.
        share = np.minimum(h * np.sqrt(variance[:, self.D].sum(axis=1)), 1) if self._unmeasured and self._learns else 1
        change = share * lengths(dv) + h * lengths(times(B, varying - self._varying))
        slip = (change + self._change) ** 2 + variance[:, self.v].sum(axis=1)
        slip *= (h if self._exact else h / 12) ** 2
        # So does the product of the errors of D and of q, which linearizing neglects.
        slip += (h * self._blur) ** 2 * variance[:, self.D].sum(axis=1)
        direction = np.concatenate([np.broadcast_to(np.eye(self._d), D.shape), -D], axis=1)
        self.covariance[:, : self.v.stop, : self.v.stop] += slip[:, None, None] * direction @ direction.mT
        if not self._relinearizes:  # and that of the errors of D and of the travel
            variance[:, self.v] += (slip * variance[:, self.D].sum(axis=1))[:, None]
        self._change, self._varying = change, varying
        variance[:, self.v] += (_INTEGRATION * h * self._pushes[:, None]) ** 2
        if self._unmeasured:
            spectrum, moved = self.gusts.spectrum, slice(self.a_rate.stop)
            self.covariance[:, moved, moved] += spectrum.intensity[:, None, None] * process_noise(h, self._d)
            variance[:, self.steady] += h / _WEATHER * spectrum.variances[:, :1]

    def _distrust(self, power: Array) -> None:
        """What was learned in gusts that were thought weaker was trusted too much, but not so the prior.

        A flight may well begin in a lull. `power` (N,) is what the filter has assumed since it last asked this.
        """
        older = np.minimum(self.variance[:, self.B].sum(axis=1) / self._doubt, 1)  # that share of what is known of B
        self._assumed = 1 / (older / self._assumed + (1 - older) / power)
        ratio = self.gusts.spectrum.power / self._assumed
        if len(agents := np.flatnonzero(ratio > _STRONGER)):
            self.covariance[agents] *= ratio[agents, None, None]
            self.correct(self.model, np.zeros(1), self.prior[agents] / (1 - 1 / ratio[agents, None]), agents)
            self._assumed[agents] *= ratio[agents]
        self._doubt = self.variance[:, self.B].sum(axis=1)

    def _relinearize(self, correction: Array) -> None:
        """Treat a correction of q as a move, on which drag acted too. The filter is then linear in v + D q.

        What it neglects is the error of D times that of q, which is small from the first sample. The usual extended
        filter neglects the error of D times that of v, and can become sure of a wrong model while v is poorly known.
        """
        dq = correction[:, self.q]
        F = np.zeros((len(dq), self._d, self.mean.shape[1]))
        F[:, :, self.D] = sensitivity(-dq, self._d**2)
        self.mean[:, self.v] += times(F, correction)
        F[:, :, self.v] = np.eye(self._d)
        self.propagate(self.v, F)

    def _recover(self, agents: Mask, predicted: Array, readings: Array) -> None:
        """The model has predicted these agents wrongly: take back this sample's update, and doubt their state."""
        self.mean[agents] = predicted[agents]
        misses = np.abs(readings[agents] - predicted[agents, : readings.shape[1]])
        offset, pushes = misses[:, self.q].max(axis=1), self._pushes[agents]
        # A wrong acceleration a that has built up an offset e has built up a velocity √(2 a e).
        speed = 2 * pushes * offset + offset**2 + (misses[:, self.v] ** 2).sum(axis=1)
        for part, variance in ((self.q, offset**2), (self.v, speed), (self.a, pushes**2 + speed)):
            self.variance[agents, part] += 2 * variance[:, None]
        self._drift[agents] = 0
