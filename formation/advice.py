"""What to tell a user whose flight went wrong. Each sentence is said only where its cause is present."""

from formation.arrays import Array, Mask, lengths
from formation.control import Command
from formation.disturbances import Constant, Gust, Sine
from formation.world import World

_NOISE_REACH = 10
"""Noise is not blamed for an offset of more than this many standard deviations (a velocity's counts over 1 s)."""


def on_timeout(world: World, command: Command, filtered: Mask, offsets: Array, tolerance: float) -> list[str]:
    """What in this world can keep agents at `offsets` (N, d) from settling within `tolerance` under `command`."""
    noise = world.sensors.position_noise + world.sensors.velocity_noise
    jittering = world.sensors.noisy and lengths(offsets).max() <= tolerance + _NOISE_REACH * noise
    uncancelled = () if command.feedforward else world.disturbances + world.unmeasured
    steady = any(isinstance(wind, Constant) and wind.amplitude.any() for wind in uncancelled)
    restless = any(isinstance(wind, Gust | Sine) and wind.amplitude.any() for wind in uncancelled + world.unmeasured)
    causes = {
        "The safety filter is holding agents back: leave their targets more room.": filtered.any(),
        "A steady wind leaves an offset, which `feedforward: true` cancels under lqr, hlqr, rl and hrl.": steady,
        "The wind keeps changing, so the agents never come to rest.": restless,
        "Sensor noise keeps the agents moving.": jittering,
    }
    return [sentence for sentence, applies in causes.items() if applies]


def on_divergence(world: World, t: float, offsets: Array) -> str:
    """For a flight that blew up at `t`, with the agents' last `offsets` (N, d) from their targets."""
    errors, windy = lengths(offsets), bool(world.disturbances or world.unmeasured)
    fixes = {
        "Check the control law": True,
        "shorten simulation.control_period": world.control_period is not None,
        "shorten network.delay": world.lag > 0,
        "see that max_force can resist the wind": windy and world.fleet.max_force is not None,
    }
    fix = ", or ".join(words for words, applies in fixes.items() if applies)
    worst = f"agent {errors.argmax() + 1} {errors.max():.3g} m from its target"
    return f"the flight blew up at {t:.2f} s, with {worst}. {fix}."
