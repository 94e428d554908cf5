import pytest

from missions.viewer.playback import Playback


def test_a_step_pauses_and_is_taken_once():
    playback = Playback(speed=2)
    assert playback.take(0.1) == (0, 0.2)
    playback.step()
    playback.step()
    assert [playback.take(0.1), playback.take(0.1)] == [(2, 0), (0, 0)]
    playback.toggle()
    assert playback.take(0.1) == (0, 0.2)


@pytest.mark.parametrize(("speed", "slower", "faster"), [(3, 2, 4), (64, 32, 64), (1 / 16, 1 / 16, 1 / 8)])
def test_speeds_go_by_powers_of_two_within_bounds(speed, slower, faster):
    down, up = Playback(speed), Playback(speed)
    down.slower()
    up.faster()
    assert (down.speed, up.speed) == (slower, faster)


def test_it_knows_when_the_machine_falls_behind():
    playback = Playback(speed=4)
    for _ in range(4):
        playback.note(0.25, 0.5)
    assert playback.kept == 0.5
