"""Notice, from prediction error, that an agent is no longer the one that was learned."""

import numpy as np
from numpy.typing import NDArray

from learning.identify import Fit
from learning.samples import Intervals

# A cumulative-sum test on squared errors in standard deviations, whose mean is about 2 while nothing has changed.
_ALLOWANCE, _MOST_AT_ONCE, _ALARM = 8.0, 30.0, 60.0
_MODEL_ERROR = 0.02
"""An error below this share of the prediction is not news, however clean the sensors are."""


class Monitor:
    """Compares each new window with what `fit` predicts at the time that the monitor is made."""

    def __init__(self, fit: Fit) -> None:
        self._equations = fit.equations
        self._coefficients, self._inverse, self._watched = fit.solve()
        # A few windows give a rough variance; the fleet's median guards against one that is low by chance.
        self._noise = np.maximum(fit.noise, np.median(fit.noise))
        self._evidence = np.zeros(len(self._noise))

    def changed(self, window: Intervals) -> NDArray[np.bool_]:
        """Take in a window, and say which agents (N,) have changed beyond doubt."""
        regressors, responses = np.hsplit(self._equations(window, 1)[:, 0], [self._inverse.shape[1]])
        terms = regressors[:, :, None] * self._coefficients
        error = ((responses - terms.sum(axis=1)) ** 2).sum(axis=1)
        leverage = ((regressors[:, None] @ self._inverse) ** 2).sum(axis=(1, 2))
        variance = self._noise * (1 + 4 * leverage) + _MODEL_ERROR**2 * (terms**2).sum(axis=(1, 2)) + 1e-24
        self._evidence = np.maximum(self._evidence + np.minimum(error / variance, _MOST_AT_ONCE) - _ALLOWANCE, 0)
        return self._watched & (self._evidence > _ALARM)
