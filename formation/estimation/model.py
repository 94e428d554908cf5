"""Each agent's mass and damping, learned beside its state from the readings and the applied force alone.

One prior must serve 30 g and 500 kg, and a straight move shows the mass along one direction only. So the prior has two
levels. The size of B = M⁻¹ is left open; how B differs between directions, and how large D = M⁻¹C is, are taken to be
in proportion to that size. Whenever the data bound the size more tightly, the narrower prior is applied as a reading.
An agent is thus thought as heavy across its path as along it, with a doubt of about a half until it is pushed that way.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from formation.arrays import Array, Mask, lengths, times
from formation.control import Estimate, Observation
from formation.estimation.kalman import KalmanFilter
from formation.estimation.matrices import basis, diagonal, from_coordinates, positive_part, spread
from formation.estimation.scales import ANISOTROPY, DAMPING, DECAY, weigh_scales
from formation.estimation.wind import STEADY_FORCE, Spectrum
from formation.sensors import Sensors

ROUGH = 0.25
"""An agent's size is in doubt until its mass is known to this share along some axis."""
_CAUTION = 3
"""Standard deviations that the sure damping lies below the estimate. A heavy agent that is just starting to move
looks much like a light one in syrup, and a gain for that costs far more than one for no damping at all."""
_OTHER_CHANGE = 0.5
"""How much an agent may have changed in other ways than by a load, as a share of the prior."""
_LOAD = 0.4
"""The deviation of B for a load that may have come or gone at a stop. Doubling the mass moves it by 0.5."""
_SOON, _ESCALATION, _LIGHTEST = 6, 8, 1e3
"""A surprise within this many samples of the last allows for agents this many times lighter, with B up to this."""
_SIZED = 0.05
"""Once a mass is known to this share along some axis, weighing its scales would move it little."""
_HEAVIER = 1.3
"""Until then no axis is taken as heavier than this many times the likely size. Noise can bring B close to zero."""
_REVIEW, _GROWTH = 0.1, 1.3
"""The model is worked out anew every so many seconds, or sooner while the data grow by this factor."""


@dataclass(frozen=True, eq=False)
class Model:
    """Estimates of M and C, (N, d, d) each."""

    mass: Array
    damping: Array
    light_mass: Array
    """The cautious side, on which a sampled loop is the least stable: a standard deviation lighter."""
    low_damping: Array
    """And one less damped."""
    sure_damping: Array
    """As much damping as is beyond doubt."""
    uncertainty: Array
    """The standard deviation of the mass along each axis, over that mass, (N, d)."""
    damping_deviation: Array
    """The standard deviation of the damping along each axis, in N s/m, (N, d)."""

    @property
    def rough(self) -> Mask:
        """The agents (N,) whose very size is in doubt."""
        return self.uncertainty.min(axis=1) > ROUGH

    def where(self, agents: Mask, other: "Model") -> "Model":
        """This model of `agents`, and the `other` of the rest."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Model(*(np.where(agents, mine.T, theirs.T).T for mine, theirs in pairs))


class ModelEstimator:
    def __init__(
        self,
        shape: tuple[int, ...],
        sensors: Sensors,
        period: float,
        unmeasured: bool,
        lightest: float = 0.03,
    ) -> None:
        """For `shape` = (N, d). Before any data, the cautious mass is `lightest` kg. Data may show a lighter one."""
        count, self._d = shape
        self.filter = KalmanFilter(shape, sensors, period, unmeasured, learns=True)
        self.changed: Mask = np.zeros(count, bool)
        """The agents that the last sample showed to have changed."""
        self._unmeasured = unmeasured
        self._size, self._decay = np.zeros(count), np.zeros(count)
        """The size of B for which the prior now stands, and that of D before the agent last changed."""
        self._doubted, self._unsurprised = np.zeros(count), np.zeros(count, int)
        """The size of B at the last doubt, and the samples since."""
        self._model: Model | None = None
        self._sure_mass: Array | None = None
        self._spectrum: Spectrum | None = None
        self._passive = np.zeros_like(self.filter.prior)
        """The pull that takes away any negative part of D."""
        self._age, self._due, self._longest = 0, 0, max(round(_REVIEW / period), 1)
        self._doubt(np.ones(count, bool), np.full(count, 1 / lightest), np.zeros(count))

    def update(self, seen: Observation) -> Estimate:
        """Call at every sample."""
        kalman = self.filter
        if not kalman.follows(seen):
            kalman.start(seen, self._size)
        else:
            B, D = kalman.matrix(kalman.B), kalman.matrix(kalman.D)
            self.changed = kalman.advance(seen, B, D, self._size)
            self._age, self._unsurprised = self._age + 1, self._unsurprised + 1
            if self.changed.any():
                self._expect_change(B[self.changed], D[self.changed])
                self._age = self._due = 0
        if self._age >= self._due:
            self._model, self._due = None, min(math.floor(_GROWTH * self._age) + 1, self._age + self._longest)
        if not self._unmeasured:
            return kalman.estimate(None)
        if kalman.gusts.spectrum is not self._spectrum:  # the filter may have widened its doubt
            self._spectrum, self._model = kalman.gusts.spectrum, None
        self.model()
        return self.pulled(np.zeros_like(self._passive))

    def model(self) -> Model:
        """The same object until it is worked out anew."""
        if self._model is None:
            self._narrow_prior()
            self._model = self._summarize()
        return self._model

    def weighed(self, model: Model, agents: Mask) -> tuple[Model, Array]:
        """`model` with a feedforward's M and C for these agents, and the pull that gives them: see `weigh_scales`."""
        kalman, d = self.filter, self._d
        rough, pull = agents & (model.uncertainty.min(axis=1) > _SIZED), np.zeros_like(kalman.prior)
        if not rough.any():
            return model, pull
        mean, covariance = kalman.mean[rough, kalman.model], kalman.covariance[rough, kalman.model, kalman.model]
        pull[rough], size = weigh_scales(mean, covariance, self._size[rough], d)
        B, D = (from_coordinates(X, d) for X in np.hsplit(mean + times(covariance, pull[rough]), [d * (d + 1) // 2]))
        mass, damping = model.mass.copy(), model.damping.copy()
        mass[rough] = positive_part(B, lambda values: 1 / np.maximum(values, size[:, None] / _HEAVIER))
        C = mass[rough] @ D
        damping[rough] = positive_part(C) + (C - C.mT) / 2
        return replace(model, mass=mass, damping=damping), pull

    def pulled(self, pull: Array) -> Estimate:
        """The state and the unmeasured force that go with a `weighed` model.

        A drag below zero comes with a wind against the motion, and cancelling that would undamp the agent. So the force
        on an agent that was not weighed is the one that goes with no such drag.
        """
        kalman, shared = self.filter, self.filter.covariance[:, :, self.filter.model]
        shift = times(shared, np.where(pull.any(axis=1, keepdims=True), pull, self._passive))
        if self._unmeasured:  # the same force gives another acceleration under another B, but is no other wind
            force = kalman.estimate(self._sure_mass).disturbance
            shift[:, kalman.a] -= times(from_coordinates(shift[:, kalman.B], self._d), force)
        wind = kalman.estimate(self._sure_mass, shift).disturbance
        return Estimate(kalman.estimate(None, times(shared, pull)).state, wind)

    def allow_for_a_load(self) -> None:
        """Any agent may just have taken up a load, or dropped one. One that is still in such doubt gets no more."""
        kalman, known = self.filter, self.model().uncertainty.min(axis=1, keepdims=True) < _LOAD
        coordinates = _LOAD * known * kalman.mean[:, kalman.model]
        kalman.covariance[:, kalman.model, kalman.model] += coordinates[:, :, None] * coordinates[:, None]
        self._age = self._due = 0

    def _expect_change(self, B: Array, D: Array) -> None:
        """Most likely a load was taken up or dropped, which scales B and D together. Anything else is less likely."""
        kalman, changed = self.filter, self.changed
        coordinates = kalman.mean[changed, kalman.model]
        kalman.covariance[changed, kalman.model, kalman.model] += coordinates[:, :, None] * coordinates[:, None]
        B_size, D_size = (np.abs(X).sum(axis=2).max(axis=1) for X in (B, D))
        again = self._unsurprised[changed] < _SOON  # then the last doubt was too small
        B_size = np.where(again, np.clip(_ESCALATION * self._doubted[changed], B_size, _LIGHTEST), B_size)
        self._doubt(changed, B_size, D_size, _OTHER_CHANGE)

    def _doubt(self, agents: Mask, B_size: Array, D_size: Array, share: float = 1.0) -> None:
        """Let B and D of these agents move by about a `share` of these sizes."""
        self._size[agents] = self._doubted[agents] = B_size
        self._decay[agents], self._unsurprised[agents] = D_size, 0
        self.filter.prior[agents] = self._variances(B_size, D_size, np.inf)
        self.filter.variance[agents, self.filter.model] += share**2 * self.filter.prior[agents]

    def _variances(self, B_size: Array, decay: Array, D_bound: Array | float) -> Array:
        """The prior variance of each coordinate of B and D."""
        kalman, d, D_size = self.filter, self._d, decay + DECAY + DAMPING * B_size
        D_seen = np.minimum(D_bound + DECAY / 3, D_size)
        deviations = np.sqrt(d) * B_size, ANISOTROPY * B_size, np.sqrt(d) * D_size, ANISOTROPY * D_seen
        return np.repeat(
            np.column_stack(deviations) ** 2, (1, kalman.B.stop - kalman.B.start - 1, 1, d * d - 1), axis=1
        )

    def _narrow_prior(self) -> None:
        kalman = self.filter
        B_size, margin = self._seen(kalman.B)
        if (lighter := B_size - margin > 2 * self._size).any():  # than the prior allowed for
            self._doubt(lighter, B_size[lighter], self._decay[lighter])
        size = np.minimum(B_size + margin, self._size)
        prior = np.minimum(self._variances(size, self._decay, np.add(*self._seen(kalman.D))), self.filter.prior)
        prior[:, 0] = self.filter.prior[:, 0]  # the size itself is left to the data
        if len(agents := np.flatnonzero((prior < self.filter.prior / 2).any(axis=1))):
            precision = np.maximum(1 / prior[agents] - 1 / self.filter.prior[agents], 1e-100)
            kalman.correct(kalman.model, np.zeros(1), 1 / precision, agents if len(agents) < len(size) else slice(None))
            if self._unmeasured:  # the same wind moves a heavier agent less, unless it has shown itself stronger
                wind = kalman.mean[agents, kalman.steady] ** 2
                now, before = (wind + (STEADY_FORCE * bound[agents, None]) ** 2 for bound in (size, self._size))
                kalman.correct(kalman.steady, np.zeros(1), 1 / np.maximum(1 / now - 1 / before, 1e-100), agents)
            self.filter.prior[agents], self._size[agents] = prior[agents], size[agents]

    def _seen(self, part: slice) -> tuple[Array, Array]:
        """The size (N,) of B or D along the direction in which it is best known, and two standard deviations of it."""
        variances, directions = np.linalg.eigh(spread(self.filter.covariance[:, part, part], self._d))
        return lengths(times(self.filter.matrix(part), directions[:, :, 0])), 2 * np.sqrt(np.abs(variances[:, 0]))

    def _summarize(self) -> Model:
        kalman = self.filter
        B, B_spread = kalman.matrix(kalman.B), spread(kalman.covariance[:, kalman.B, kalman.B], self._d)
        possible = positive_part(B)  # an estimate below zero is wrong by at least that much
        B_deviation = positive_part(B_spread, np.sqrt) + (possible - B)
        diagonal(B_deviation)[:] += 1e-12 * self._size[:, None]
        # Until an agent is seen to move, its mass is taken as the least that would have gone unseen.
        likely = B_deviation + positive_part(B - B_deviation)
        if self._unmeasured:  # cancelling a wind with twice the true mass is unstable
            self._sure_mass = np.linalg.inv(2 * B_deviation + positive_part(B - 2 * B_deviation))
            lacking = np.einsum("nab,kab->nk", positive_part(-kalman.matrix(kalman.D)), basis(self._d))[..., None]
            D_covariance = kalman.covariance[:, kalman.D, kalman.D]
            self._passive[:, -(self._d**2) :] = np.linalg.solve(D_covariance, lacking)[..., 0]
        mass = np.linalg.inv(likely)
        damping = mass @ kalman.matrix(kalman.D)
        C_spread = self._damping_spread(mass, damping)
        C_variance, skew = np.abs(diagonal(C_spread)), (damping - damping.mT) / 2
        skew_is_sure = (skew**2).sum(axis=(1, 2)) > _CAUTION**2 * C_variance.sum(axis=1)
        C_deviation, sure_skew = positive_part(C_spread, np.sqrt), skew * skew_is_sure[:, None, None]
        return Model(
            mass=(mass + mass.mT) / 2,
            damping=positive_part(damping) + skew,
            light_mass=np.linalg.inv(possible + B_deviation),
            low_damping=positive_part(damping - C_deviation) + sure_skew,
            sure_damping=positive_part(damping - _CAUTION * C_deviation) + sure_skew,
            uncertainty=lengths(B_deviation) / diagonal(likely),
            damping_deviation=np.sqrt(C_variance),
        )

    def _damping_spread(self, mass: Array, damping: Array) -> Array:
        """E[δCᵀ δC] for δC = M (δD − δB C). It is small along a direction in which the agent has moved."""
        kalman, (count, d, _), units = self.filter, damping.shape, basis(self._d)
        by_B = (-units[: kalman.B.stop - kalman.B.start].reshape(-1, d) @ damping).reshape(count, -1, d, d)
        changes = np.concatenate([by_B, np.broadcast_to(units, (count, *units.shape))], axis=1)
        changes = (mass @ changes.swapaxes(1, 2).reshape(count, d, -1)).reshape(count, d, -1, d).swapaxes(1, 2)
        weighted = kalman.covariance[:, kalman.model, kalman.model] @ changes.reshape(count, -1, d * d)
        return changes.reshape(count, -1, d).mT @ weighted.reshape(count, -1, d)
