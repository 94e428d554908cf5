import pytest


def test_the_trade_off_puts_refine_and_hops_beside_the_papers_gain(cli, tmp_path):
    found = cli("decompose paper --json --plot t.svg").json
    papers, refined, *local = found["gains"]
    assert papers["expected_gap"] == pytest.approx(0.00626350, rel=1e-5)
    assert refined["links"] == 48 and refined["expected_gap"] < 0.001
    assert [(gain["hops"], gain["links"]) for gain in local] == [(1, 17), (2, 39), (3, 56)]  # counted on the 4 × 3 grid
    assert local[2]["expected_gap"] < local[1]["expected_gap"] < papers["expected_gap"] / 5
    assert "2 hops" in (tmp_path / "t.svg").read_text(encoding="utf-8")
    assert "--overwrite" in cli("decompose paper --plot t.svg").err


def test_without_analysis_the_trade_off_counts_links_and_draws_nothing(cli):
    gains = cli("decompose paper --trade-off --no-analysis --json").json["gains"]
    assert [gain["links"] for gain in gains] == [48, 48, 17, 39, 56]
    assert "need the analysis" in cli("decompose paper --no-analysis --plot t.png").err
    assert ".png, .pdf or .svg" in cli("decompose paper --plot t.txt").err
