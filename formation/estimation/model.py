"""Each agent's mass and damping, learned beside its state from the readings and the applied force alone.

One prior must serve 30 g and 500 kg, and a straight move shows the mass along one direction only. So the prior has two
levels. The size of B = M⁻¹ is left open; how B differs between directions is taken to be in proportion to that size.
Whenever the data bound the size more tightly, the narrower prior is applied as a reading. An agent is thus thought as
heavy across its path as along it, with a doubt of about a half that remains until it is pushed that way. Likewise D.
"""

import math
from dataclasses import dataclass

import numpy as np

from formation.arrays import Array, Mask, lengths, times
from formation.control import Estimate, Observation
from formation.estimation.kalman import KalmanFilter
from formation.estimation.matrices import basis, positive_part, spread
from formation.sensors import Sensors

_ANISOTROPY = 0.35
"""The prior deviation of each unlike coordinate, over the size. Two axes then differ by a half of it."""
_DAMPING = 1.0
"""The first guess of how large C is, in N s/m."""
_CAUTION = 3
"""Standard deviations that the cautious damping lies below the estimate. A heavy agent that is just starting to move
looks much like a light one in syrup, and a gain for that is far more costly than one for no damping at all."""
_DECAY = 0.3
"""However small D is along one direction, it may be this large across, in 1/s."""
_REVIEW, _GROWTH = 0.1, 1.3
"""The model is worked out anew every so many seconds, or sooner while the data grow by this factor."""


@dataclass(frozen=True, eq=False)
class Model:
    """Estimates of M and C, (N, d, d) each."""

    mass: Array
    damping: Array
    light_mass: Array
    """The cautious side, on which a sampled loop is the least stable: one standard deviation lighter."""
    low_damping: Array
    """And one less damped."""
    uncertainty: Array
    """The standard deviation of the mass along each axis, over that mass, (N, d)."""
    damping_deviation: Array
    """The standard deviation of the damping along each axis, in N s/m, (N, d)."""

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
        adapt: bool = False,
    ) -> None:
        """For `shape` = (N, d). Before any data, the cautious mass is `lightest` kg; the data may show a lighter one.

        A surprise is put down to a change of the agent, unless an `unmeasured` force may explain it and not `adapt`.
        """
        self.filter = KalmanFilter(shape, sensors, period, unmeasured, learns=True)
        self.changed: Mask = np.zeros(shape[0], bool)
        """The agents that the last sample showed to have changed."""
        self._d, self._unmeasured, self._adapts = shape[1], unmeasured, adapt or not unmeasured
        self._parameters = slice(self.filter.B.start, self.filter.D.stop)
        self._prior, self._size = self.filter.mean[:, self._parameters].copy(), np.zeros(shape[0])
        """The prior variances as they now stand, and the size of B for which they do."""
        self._model: Model | None = None
        self._age, self._due, self._longest = 0, 0, max(round(_REVIEW / period), 1)
        self._doubt(np.ones(shape[0], bool), np.full(shape[0], 1 / lightest), 0.0)

    def update(self, seen: Observation) -> Estimate:
        """Call at every sample."""
        kalman = self.filter
        if not kalman.follows(seen):
            kalman.start(seen, self._size)
        else:
            B, D = kalman.matrix(kalman.B), kalman.matrix(kalman.D)
            self.changed = kalman.advance(seen, B, D) & self._adapts
            self._age += 1
            if self.changed.any():
                sizes = (np.abs(part[self.changed]).sum(axis=2).max(axis=1) for part in (B, D))
                self._doubt(self.changed, *sizes)
                self._age = self._due = 0
        if self._age >= self._due:
            self._model, self._due = None, min(math.floor(_GROWTH * self._age) + 1, self._age + self._longest)
        return kalman.estimate(self.model.mass if self._unmeasured else None)

    @property
    def model(self) -> Model:
        """The same object until it is worked out anew."""
        if self._model is None:
            self._narrow_prior()
            self._model = self._summarize()
        return self._model

    def _doubt(self, agents: Mask, B_size: Array, D_size: Array | float) -> None:
        """Let B and D of these agents be anything of about these sizes."""
        D_size = D_size + _DECAY + _DAMPING * B_size
        self._prior[agents], self._size[agents] = self._variances(B_size, D_size, D_size), B_size
        self.filter.variance[agents, self._parameters] += self._prior[agents]

    def _variances(self, B_size: Array, D_size: Array, D_seen: Array) -> Array:
        """The prior variance of each coordinate of B and D. That of B's own size is never narrowed."""
        kalman, d = self.filter, self._d
        deviations = np.sqrt(d) * B_size, _ANISOTROPY * B_size, np.sqrt(d) * D_size, _ANISOTROPY * D_seen
        counts = 1, kalman.B.stop - kalman.B.start - 1, 1, d * d - 1
        return np.repeat(np.column_stack(deviations) ** 2, counts, axis=1)

    def _narrow_prior(self) -> None:
        kalman = self.filter
        B_size = np.minimum(self._bound(kalman.B), self._size)
        D_size = _DECAY + _DAMPING * B_size
        prior = np.minimum(
            self._variances(B_size, D_size, np.minimum(self._bound(kalman.D) + 0.1, D_size)), self._prior
        )
        prior[:, 0] = self._prior[:, 0]
        if len(agents := np.flatnonzero((prior < self._prior / 2).any(axis=1))):
            added = np.maximum(1 / prior[agents] - 1 / self._prior[agents], 1e-100)
            kalman.correct(self._parameters, np.zeros(1), 1 / added, agents)
            kalman.intensity[agents] *= (B_size[agents] / self._size[agents]) ** 2
            self._prior[agents], self._size[agents] = prior[agents], B_size[agents]

    def _bound(self, part: slice) -> Array:
        """An upper bound (N,) on the size of B or D, along the direction in which it is best known."""
        variances, directions = np.linalg.eigh(spread(self.filter.covariance[:, part, part], self._d))
        return lengths(times(self.filter.matrix(part), directions[:, :, 0])) + 2 * np.sqrt(np.abs(variances[:, 0]))

    def _summarize(self) -> Model:
        kalman, d = self.filter, self._d
        B, B_spread = kalman.matrix(kalman.B), spread(kalman.covariance[:, kalman.B, kalman.B], d)
        B_deviation = positive_part(B_spread, np.sqrt)
        # Until an agent is seen to move, its mass is taken as the least that would have gone unseen.
        likely = B_deviation + positive_part(B - B_deviation)
        mass = np.linalg.inv(likely)
        damping = mass @ kalman.matrix(kalman.D)

        # δC = M (δD − δB C), for each coordinate of B and D in turn.
        count, both, units = len(B), slice(kalman.B.start, None), basis(d)
        by_B = -units[: kalman.B.stop - kalman.B.start].reshape(-1, d) @ damping
        changes = np.concatenate([by_B.reshape(count, -1, d, d), np.broadcast_to(units, (count, *units.shape))], axis=1)
        weighted = (kalman.covariance[:, both, both] @ changes.reshape(count, -1, d * d)).reshape(changes.shape)
        rows, weighted = (part.swapaxes(1, 2).reshape(count, d, -1) for part in (changes, weighted))
        C_spread = mass @ (rows @ weighted.mT) @ mass
        skew = (damping - damping.mT) / 2
        return Model(
            mass=(mass + mass.mT) / 2,
            damping=positive_part(damping) + skew,
            light_mass=np.linalg.inv(positive_part(B) + B_deviation),
            low_damping=positive_part(damping - _CAUTION * positive_part(C_spread, np.sqrt))
            + skew * _sure(skew, C_spread),
            uncertainty=np.sqrt(np.abs(_diagonal(B_spread))) / _diagonal(likely),
            damping_deviation=np.sqrt(np.abs(_diagonal(C_spread))),
        )


def _sure(skew: Array, C_spread: Array) -> Array:
    """The share (N, 1, 1) of a skew damping that stands out from its error."""
    size = (skew**2).sum(axis=(1, 2))
    return (size / (size + 4 * np.abs(_diagonal(C_spread)).sum(axis=1) + 1e-300))[:, None, None]


def _diagonal(matrices: Array) -> Array:
    return np.diagonal(matrices, axis1=1, axis2=2)
