import pytest

from benchmarks.mixed import faults


@pytest.mark.parametrize("seed", [1, 2])
def test_a_mission_of_mixed_features_passes_through_every_command(seed, tmp_path):
    assert list(faults(seed, tmp_path, pictures=False)) == []
