"""Results in a script or a notebook."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

from missions import InputError, load_results, run_mission

MISSION = {
    "agents": {"count": 3},
    "start": {"shape": "line"},
    "waypoints": [{"shape": "line", "center": [2, 0], "duration": 1}],
}


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("gain.npz", K=np.kron(np.eye(3), np.hstack([np.eye(2), np.eye(2)])))
    controllers = {"lqr": {}, "<kept>": {"type": "saved", "file": "gain.npz"}}
    return run_mission(MISSION | {"controllers": controllers})


def test_they_are_a_collection_of_runs_that_prints_as_a_table(results):
    assert [run.controller for run in results] == ["lqr", "<kept>"]
    assert (len(results), "lqr" in results, "ren" in results) == (2, True, False)
    assert str(results).splitlines()[2].split()[:3] == ["lqr", "ok", f"{results['lqr'].J:.2f}"]
    assert (results._repr_html_().count("<tr>"), "&lt;kept&gt;" in results._repr_html_()) == (3, True)


def test_loaded_and_pickled_results_save_a_mission_that_repeats_them(results):
    loaded = load_results(results.save("a", plots=None))
    shutil.rmtree("a")
    Path("gain.npz").unlink()
    for folder, copy in {"b": loaded, "c": pickle.loads(pickle.dumps(results))}.items():
        assert load_results(copy.save(folder, plots="none")).summary() == results.summary()
        assert [run.J for run in run_mission(f"{folder}/mission.yaml")] == [run.J for run in results]


def test_saving_replaces_nothing_unasked_and_never_its_own_source(results):
    results.save("a", plots=None)
    with pytest.raises(InputError, match="overwrite"):
        results.save("a")
    with pytest.raises(InputError, match="one of the inputs"):
        run_mission("a/mission.yaml").save("a", overwrite=True)
    assert results.save("a", overwrite=True, plots=None) == Path("a")


def test_a_plot_is_a_figure_of_the_runs_that_a_notebook_can_show(results):
    figure = load_results(results.save("a", plots=None)).plot("costs")
    ends = [line.get_ydata()[-1] for line in figure.axes[0].lines if len(line.get_ydata()) > 2]
    assert ends == pytest.approx([run.J for run in results])
    assert figure._repr_png_().startswith(b"\x89PNG")
    for name, said in {"path": "Did you mean paths", "learning": "nothing to show"}.items():
        with pytest.raises(InputError, match=said):
            results.plot(name)
