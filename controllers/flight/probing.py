"""The safe law that flies while a fleet learns, and its probing. Both scale themselves from each agent's response."""

import numpy as np

from formation.agents import saturate
from formation.arrays import Mask
from formation.control import Observation
from learning.identify import tapered
from learning.samples import Array, Intervals

_LIGHTEST = 1e-3
"""The mass first assumed, in kg. Assuming too little only makes the law gentle."""
_FREQUENCY = 2.0
"""The law's natural frequency in rad/s, unless the sample period or max_force allow only less."""
_REACH, _ACCELERATION = 1.0, 1.0
"""A far target pulls no harder than one this many metres away, and with at most this many m/s²."""
_GENTLE, _HARDEST = 0.2, 2.5
"""The range of the probing, in m/s²."""
_PER_NOISE = 100.0
"""The least probing, in m/s² for each m/s of velocity noise."""
_WEAVE, _WIDEST, _WEAVE_RATE = 500.0, 0.3, 0.7
"""The weave's radius for each m/s of noise and m/s² of probing, and at most, in m; its share of the frequency."""


class SafeLaw:
    """A PD law for each agent alone, which cancels the measured disturbance.

    Its gains are multiples of a lower confidence bound on the agent's mass along each axis, from a regression of
    acceleration on force and velocity. While the response is lost in noise the bound is low but rising, so the forces
    grow geometrically until the agent is seen to move: the same code serves 30 g and 500 kg.

    Random pushes show the mass. Under noise, damping shows only in slow motion, so the probed agents also weave
    around a small circle, all together: that takes little force and keeps the formation.
    """

    def __init__(
        self, count: int, period: float, max_force: Array | None, random: np.random.Generator, rich: bool
    ) -> None:
        """`rich` probing also changes within a window, as adp's many unknowns need."""
        self._limit, self._random, self._rich = max_force, random, rich
        self._fastest = min(_FREQUENCY, 0.3 / period)
        self._frequency = np.full((count, 1), self._fastest)
        self.mass = np.full((count, 2), _LIGHTEST)
        self.drag = np.zeros((count, 2))
        self.strength = np.full(count, _GENTLE)
        self._moments = np.zeros((3, 3, count, 2))
        self._samples = np.zeros((count, 1))
        self._noise = np.full((count, 2), np.inf)
        self._span, self._period = 0.0, period
        self._radius, self._angle = np.zeros((count, 1)), np.zeros((count, 1))
        self._probe = self._draw()

    @property
    def noise(self) -> Array:
        """The standard deviation (N,) of each agent's measured velocity, as far as it has been seen."""
        return np.nan_to_num(self._noise, posinf=0).mean(axis=1)

    def force(self, seen: Observation, probed: Mask) -> Array:
        """u (N, 2), with probing for the agents that are `probed`. Call it once at each sample."""
        probe = (self._probe + self._draw()) / 2 if self._rich else self._probe
        rate = _WEAVE_RATE * self._frequency
        self._angle = self._angle + rate * self._period
        weave = self._radius * probed[:, None] * np.hstack([np.cos(self._angle), np.sin(self._angle)])
        error, velocity = seen.state[:, :2] - seen.target - weave, seen.state[:, 2:]
        wanted = rate * weave[:, ::-1] * (-1, 1) - self._frequency / 2 * saturate(error, _REACH)
        acceleration = 2 * self._frequency * (wanted - velocity) - rate**2 * weave
        acceleration = saturate(acceleration, np.maximum(_ACCELERATION, 2 * self.strength))
        return self.mass * acceleration + self.drag * wanted + probe * probed[:, None] - seen.disturbance

    def push(self, acceleration: Array) -> Array:
        """The force that moves each agent about as `acceleration` would a free mass, leaving room under max_force."""
        force = (self.mass + self.drag * self._span) * acceleration
        return saturate(force, None if self._limit is None else self._limit / 2)

    def update(self, data: Intervals, agents: Mask) -> None:
        """Rescale `agents` by their latest response (T, N, ...), and draw the next probing force."""
        x, rate, w = tapered(data, len(data))
        signals = np.stack([w, -x[..., 2:], rate[..., 2:]])
        self._moments += np.einsum("itna,jtna->ijna", signals, signals) * agents[:, None]
        self._samples += len(data) * agents[:, None]
        (ww, wv, wy), (_, vv, vy), (_, _, yy) = self._moments
        vv = vv * (1 + 1e-9) + 1e-100
        determinant = ww * vv - wv**2 + 1e-200
        inverse_mass, decay = (vv * wy - wv * vy) / determinant, (ww * vy - wv * wy) / determinant
        noise = np.sqrt(np.maximum(yy - inverse_mass * wy - decay * vy, 1e-12 * yy) / np.maximum(self._samples - 2, 1))
        bound = np.maximum(inverse_mass, 0) + 3 * noise * np.sqrt(vv / determinant)
        seen = agents[:, None] & (ww > 0) & (bound > 0)
        growth = np.where(self._samples < 10, 10, 1e4)  # from few samples, the noise itself is poorly known
        self.mass = np.where(seen, np.clip(1 / (bound + 1e-300), _LIGHTEST, growth * self.mass), self.mass)
        self.drag = np.where(seen, np.maximum(decay - 3 * noise * np.sqrt(ww / determinant), 0) * self.mass, self.drag)
        self._noise = np.where(seen, np.minimum(self._noise, noise), self._noise)
        self._span = float(data.h.sum())
        self.strength = np.clip(_PER_NOISE * self.noise, self.strength, _HARDEST)
        self._radius = np.minimum(_WEAVE * np.median(self.noise) * self.strength, _WIDEST)[:, None]
        if self._limit is not None:
            self._frequency = np.minimum(self._fastest, np.sqrt(self._limit / self.mass.max(axis=1))[:, None])
        # A weak agent must push for longer to be seen to move.
        renew = self._random.random(self._frequency.shape) < self._frequency / self._fastest
        self._probe = np.where(renew, self._draw(), self._probe)

    def _draw(self) -> Array:
        draw = self._random.uniform(-0.5, 0.5, self.mass.shape)
        return self.push(self.strength[:, None] * (draw + np.copysign(0.5, draw)))

    def insist(self, agents: np.ndarray | slice, factor: float = 1.15) -> None:
        """Probe these agents harder."""
        self.strength[agents] = np.minimum(self.strength[agents] * factor, _HARDEST)

    def forget(self, agents: np.ndarray) -> None:
        """These agents have changed: begin again from a tenth of the mass, in case they have become lighter."""
        self._moments[:, :, agents], self._samples[agents], self.drag[agents] = 0, 0, 0
        self.mass[agents] = np.maximum(self.mass[agents] / 10, _LIGHTEST)
        self.strength[agents] = _GENTLE
        self._probe = self._draw()

    def gain(self, agents: np.ndarray) -> Array:
        """The law's linear part for these agents, (2k, 4k). Like any PD law, it is stable in continuous time."""
        blocks = np.hstack([self._fastest**2 * np.eye(2), 2 * self._fastest * np.eye(2)])
        return self.mass[agents].reshape(-1, 1) * np.kron(np.eye(len(agents)), blocks)
