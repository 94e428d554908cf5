"""Tables I to III. The expected values are by a separate dense implementation on SciPy's solvers."""

import pytest

from controllers import analyze
from controllers.agents import unstack
from controllers.flight.forms import formation_objective
from missions.paper import cliques, printed, tables
from missions.runner import prepare


@pytest.mark.parametrize(
    ("shape", "optimal", "hierarchical"),
    [
        ((3, 2, 4), 18.664910, 23.353083),
        ((3, 3, 4), 34.758614, 38.204110),
        ((3, 4, 4), 56.356768, 59.063917),
        ((4, 4, 8), 148.486848, 156.304430),
    ],
)
def test_table_1_from_the_model(shape, optimal, hierarchical):
    found = analyze(*cliques.example(*shape), printed.in_order((shape[1],) * shape[0]))
    assert (2 / 3 * found.J_optimal, 2 / 3 * found.J_hierarchical) == pytest.approx((optimal, hierarchical), rel=1e-7)


def test_table_1_learned(monkeypatch):
    monkeypatch.setattr(cliques, "TABLE_1", {(3, 2, 4): printed.TABLE_1[3, 2, 4]})
    ours = cliques.table_1()[0]["ours"]
    assert (ours["rl"], ours["hrl"]) == pytest.approx((18.664910, 23.353083), rel=1e-4)


def test_table_2_learned():
    document = cliques.table_2()
    ours = [row["ours"] for row in document["table_2"]]
    assert [row["J"] for row in ours] == pytest.approx([16.130087, 14.326541, 16.015494, 13.034480], rel=1e-4)
    assert [row["cond_P"] for row in ours[:3]] == pytest.approx([16.418482, 17.085427, 16.967108], rel=1e-7)
    assert [(row["kappa"], row["tr_G2"], row["links"]) for row in ours[:3]] == [(4, 8, 32), (9, 4, 27), (15, 6, 21)]
    assert document["greatest_kappa"]["ours"]["kappa"] == 15
    rows = list(tables.side_by_side({"table_1": [], "formation": [], "table_3": [], **document}))[1][2]
    assert rows[:2] == [
        ["2+5+2", "ours", "4", "8", "16.4", "16.13", "32", "23.75%"],
        ["", "paper", "4", "8", "16.4", "15.90", "32", "23.57%"],
    ]


@pytest.mark.parametrize(
    ("sizes", "computed"),
    [
        ((6, 3, 3), (248.727883, 46.134574, 0.00626350)),
        ((1, 10, 1), (341.289172, 83.752388, 0.00700502)),
        ((7, 2, 3), (279.142630, 55.350979, 0.00700246)),
    ],
)
def test_table_3_scores(sizes, computed):
    world = prepare("paper", ["lqr"]).world
    found = analyze(
        unstack(*world.fleet.state_space()), formation_objective(world.legs[0].cost), printed.in_order(sizes)
    )
    assert (found.cond_P, found.cond_Q, found.expected_gap) == pytest.approx(computed, rel=1e-6)
    assert [found.kappa, found.tr_G2, found.links] == [
        printed.TABLE_3[sizes][key] for key in ("kappa", "tr_G2", "links")
    ]
