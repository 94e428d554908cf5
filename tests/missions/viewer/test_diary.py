from types import SimpleNamespace

import numpy as np

from missions.viewer.sources.diary import Diary


def test_a_long_flight_is_thinned_and_an_earlier_history_stays_true():
    diary, q = Diary(np.arange(2), 2), np.zeros((2, 2))
    for index in range(10_000):
        diary.offer(SimpleNamespace(t=index / 20, J=index, J_u=0, position=q, target=q, done=False))
        if index == 4000:
            earlier = diary.history
    history = diary.history
    assert len(history.t) < 5000 and history.t[0] == 0 and history.t[-1] > 499
    np.testing.assert_allclose(history.curves[:, 0], 20 * history.t)
    np.testing.assert_array_equal(earlier.curves[:, 0], np.arange(4001))
