import pytest

from missions.sweep.case import failure
from missions.sweep.grid import Combination, Sweep
from missions.sweep.plot import plot_sweep
from missions.sweep.settings import Setting
from missions.sweep.summary import summarize

pytestmark = pytest.mark.filterwarnings("error")


def plot(values, status="ok"):
    """J is 10 × the combination's index + the seed, and 5 more for the second controller."""
    combinations = tuple(Combination({"key": value}, ("lqr", "_$x^$"), None) for value in values)
    sweep = Sweep("$x^$", (Setting("key", tuple(values)),), combinations, range(3), ())
    outcomes = {}
    for case in sweep.cases():
        J = 10 * case.combination + case.seed + 5 * (case.controller != "lqr")
        outcomes[case] = failure("") | {"status": status, "J": J, "J_u": 1}
    figure = plot_sweep(summarize(sweep, outcomes))
    figure.draw_without_rendering()
    return figure


def test_numbers_lie_in_order_with_their_means_and_differences():
    costs, _, differences = plot([4, 1, 2]).axes
    assert costs.containers[0].lines[0].get_xydata().tolist() == [[1, 11], [2, 21], [4, 1]]
    assert differences.containers[1].lines[0].get_xydata()[:, 1].tolist() == [5, 5, 5]


@pytest.mark.parametrize("status", ["ok", "failed"])
def test_other_values_are_named_as_written(status):
    figure = plot(["$a^$", [1, 2]], status)
    assert [label.get_text() for label in figure.axes[0].get_xticklabels()] == ["$a^$", "[1, 2]"]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["lqr", "_$x^$"]
