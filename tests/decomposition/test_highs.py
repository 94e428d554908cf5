import os
import signal
import sys
import threading

import highspy
import networkx as nx
import pytest

from decomposition import DecompositionError, decompose
from decomposition.exact import program

HARD = nx.to_numpy_array(nx.grid_2d_graph(5, 5)), [1, 5, 13, 21]


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_stops_highs_before_it_is_done(monkeypatch):
    run, ends = highspy.Highs.run, []

    def interrupted(highs):
        threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
        run(highs)
        ends.append(highs.getModelStatus())

    monkeypatch.setattr(highspy.Highs, "run", interrupted)
    with pytest.raises(KeyboardInterrupt):
        decompose(*HARD, method="exact")
    assert ends == [highspy.HighsModelStatus.kInterrupt]


def test_a_failure_of_highs_is_not_taken_for_a_proof(monkeypatch):
    monkeypatch.setitem(program._OPTIONS, "time_limit", 1e-9)
    with pytest.raises(DecompositionError, match="HiGHS failed"):
        decompose(*HARD, method="exact")
