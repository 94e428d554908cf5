"""Whether a fit describes a robot, and what it found out about the log.

Samples that are held out share every systematic error with the rest. Only physics shows such errors.
"""

import numpy as np

from controllers.logs.fit import FEWEST_ROWS, SIGNIFICANT, Fit, Fits
from controllers.logs.track import Track
from formation.arrays import Array
from learning import LearningError
from missions.logs.robots import listed

_ROUGH = 0.1
"""The relative error of a mass beyond which nothing is concluded from it, and the asymmetry that is no robot's."""
_NEGLIGIBLE = 1e-3
"""m/s² of a steady force, seconds of a delay, and 1/s of a damping, which are not worth a note."""
_GRAVITY = 9.81
_MOVE = "Move it back and forth along every axis, at several rates: a line, a circle or a hover cannot show M and C"


def checked(fit: Fit | None, track: Track, who: str) -> Fit:
    """The fit, if its mass is known, symmetric and positive definite; else `LearningError`."""
    if (rows := min(len(track.position), len(track.force))) < FEWEST_ROWS:
        raise LearningError(f"{who}: too little excitation: only {rows} rows show it moving under a force. {_MOVE}.")
    if fit is None:
        raise LearningError(f"{who}: too little excitation to determine its model. {_MOVE}.")
    mass = fit.raw_mass
    sizes = np.linalg.svd(mass, compute_uv=False)
    if not fit.raw_mass_error.max() < _ROUGH * sizes[-1]:
        raise LearningError(f"{who}: {shortcoming(fit)}.")
    if fault := _frame_fault(mass, fit.raw_mass_error):
        shown = [[float(f"{entry:.3g}") for entry in row] for row in np.where(abs(mass) < sizes[0] / 100, 0, mass)]
        raise LearningError(f"{who}: the mass comes out as {shown} kg, which {fault}.")
    return fit


def shortcoming(fit: Fit) -> str:
    """Why a fit is not accurate enough, and what would help. More rows help only against the sensor's noise."""
    solution = fit.solution
    if not solution.sensor_limited:
        share = np.sqrt(solution.unexplained)
        return (
            f"its motion does not follow its logged force, of which {share:.0%} is unexplained. "
            "More of the same flight would not help. Look for a force that the log lacks, such as gusts or contact; a "
            "force in the robot's own frame, or of another robot; a change of mass; or clocks that differ (state that "
            "with --delay). If there is none, it has too little excitation: move it harder along every axis"
        )
    cause = f"too little excitation for the sensor's noise. {_MOVE}"
    random = np.linalg.norm(solution.deviations[:, 1:]) > 2 * np.linalg.norm(solution.bias[1:])
    return f"{cause}. More of such motion also helps" if random else cause


def findings(found: Fits, fits: dict[str, Fit], delay_stated: bool) -> list[str]:
    """Notes on what the fits inferred, and on what they had to assume."""
    steady, delayed, blind, pushing, bumped = [], [], [], [], []
    for name, fit in fits.items():
        mass = np.trace(fit.mass) / len(fit.mass)
        if (
            shown := abs(fit.steady_force) > np.maximum(SIGNIFICANT * fit.steady_force_error, _NEGLIGIBLE * mass)
        ).any():
            weight = len(shown) == 3 and abs(abs(fit.steady_force[2]) / fit.mass[2, 2] / _GRAVITY - 1) < _ROUGH
            force = ", ".join(f"{entry:.3g}" for entry in np.where(shown, fit.steady_force, 0))
            steady.append(f"({force}) N on robot {name}" + ", about its weight" * bool(weight))
        if fit.delay_error is None:
            blind += [name] * (not delay_stated and found.reading != "integrated")
        elif abs(fit.delay) > max(SIGNIFICANT * fit.delay_error, _NEGLIGIBLE):
            delayed.append(f"{1000 * abs(fit.delay):.3g} ms {'after' if fit.delay > 0 else 'before'} on robot {name}")
        least = np.linalg.eigvalsh(fit.damping + fit.damping.T)[0] / 2
        pushing += [name] * bool(-least > max(SIGNIFICANT * fit.damping_error.max(), _NEGLIGIBLE * mass))
        bumped += [f"robot {name} near {t:.1f} s" for t in _episodes(fit.solution.outliers)]

    other = "held" if found.reading == "smooth" else "smooth"
    notes = [
        (steady, f"a steady force that the log lacks was allowed for: {listed(steady)}"),
        (delayed, f"a delay was allowed for: against the time in the log, the force acts {listed(delayed)}"),
        (blind, f"the motion of robot {listed(blind)} cannot show a small delay, so none was assumed. If the force "
                "acts late, the estimates are off by more than their errors: state the delay with --delay"),
        (found.undecided, f"the log fits as well with `--force {other}`, which is like a delay of half a row"),
        (pushing, f"the damping of robot {listed(pushing)} is negative, as no passive robot's is. Check the delay"),
        (bumped, f"moments that the logged force does not explain were left out: {listed(bumped)}"),
    ]  # fmt: skip
    return [note for applies, note in notes if applies]


def _frame_fault(mass: Array, error: Array) -> str | None:
    """What is wrong with a mass that is not symmetric and positive definite, and the likely cause."""
    values = np.linalg.eigvalsh(mass + mass.T) / 2
    lopsided = (abs(mass - mass.T) > np.maximum(SIGNIFICANT * (error + error.T), _ROUGH * abs(values).max())).any()
    if values[0] > 0 and not lopsided:
        return None
    if values[-1] < 0 and not lopsided:
        return "is negative: the force's sign is reversed. Log the force on the robot, along the axes of its position"
    if not lopsided and (abs(mass).argmax(axis=1) == np.arange(len(mass))).all() and (mass.diagonal() < 0).any():
        axes = " and ".join(axis for axis, entry in zip("xyz", mass.diagonal(), strict=False) if entry < 0)
        return f"is not positive definite: the force's sign is reversed along {axes}. Log it along the position's axes"
    return (
        "is not symmetric and positive definite: the force's axes are turned or swapped against the position's, or its "
        "sign is reversed on one. Log both in one frame. If the positions have y up, add --y-up"
    )


def _episodes(times: Array) -> Array:
    """The first of each run of times that follow one another within a second."""
    return times[np.diff(times, prepend=-np.inf) > 1]
