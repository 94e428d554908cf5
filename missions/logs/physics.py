"""Whether a fit describes a robot, and if not, why.

Samples that are held out share every systematic error with the rest. Only physics shows such errors.
"""

import numpy as np

from controllers.logs.fit import FEWEST_ROWS, SIGNIFICANT, Fit
from controllers.logs.track import Track
from formation.arrays import Array
from learning import LearningError

ROUGH = 0.1
"""The relative error of a mass beyond which nothing is concluded from it; and the asymmetry of a mass, or the negative
damping over mass in 1/s, that no small flaw of a log explains."""
_MOVE = "Move it back and forth along every axis, at several rates: a line, a circle or a hover cannot show M and C"


def checked(fit: Fit | None, track: Track, who: str) -> Fit:
    """The fit, if its mass is known, symmetric and positive definite; else `LearningError`."""
    if track.rows < FEWEST_ROWS:
        raise LearningError(f"{who}: too little excitation: only {track.rows} usable rows. {_MOVE}.")
    if not np.ptp(track.force.values, axis=0).any() and not track.disturbance:
        raise LearningError(f"{who}: too little excitation: its logged force never changes. Check that column.")
    seen, pushed = track.position.t, track.force.t
    if fit is None and (seen[0] > pushed[-1] or pushed[0] > seen[-1]):
        raise LearningError(
            f"{who}: its positions begin {seen[0] - pushed[0]:.3f} s after its forces, and no shift of the clock was "
            "found under which they fit. Check that they are of one flight, or state the shift with --delay."
        )
    if fit is None:
        raise LearningError(f"{who}: too little excitation to determine its model. {_MOVE}.")
    mass = fit.raw_mass
    sizes = np.linalg.svd(mass, compute_uv=False)
    if not fit.raw_mass_error.max() < ROUGH * sizes[-1]:
        raise LearningError(f"{who}: {shortcoming(fit)}.")
    if fault := _frame_fault(fit):
        misfit = fit.solution.estimate.unexplained > ROUGH**2 and not fit.solution.sensor_limited
        besides = f" Besides, {shortcoming(fit)}." if misfit else ""
        raise LearningError(f"{who}: the mass comes out as {_shown(mass)} kg, which {fault}.{besides}")
    if fit.delay_error is None and negative_damping(fit) > ROUGH:
        raise LearningError(
            f"{who}: the damping comes out as {_shown(fit.damping)} N s/m, which is negative, as when the force has a "
            "delay. State the right one with --delay, or move at several rates along each axis, so that it shows."
        )
    return fit


def shortcoming(fit: Fit) -> str:
    """Why a fit is not accurate enough, and what would help. More rows help only against the sensor's noise."""
    estimate = fit.solution.estimate
    if not fit.solution.sensor_limited:
        share = np.sqrt(estimate.unexplained)
        return (
            f"its motion does not follow its logged force, of which {share:.0%} is unexplained. More of the same "
            "flight would not help. Look for a force that the log lacks, such as gusts or contact; a force in the "
            "robot's own frame, or of another robot; a change of mass; or clocks that differ (state that with "
            "--delay). If there is none, it has too little excitation: move it harder along every axis"
        )
    cause = f"too little excitation for the sensor's noise. {_MOVE}"
    random = np.linalg.norm(estimate.deviations[:, 1:]) > 2 * np.linalg.norm(estimate.bias[1:])
    return f"{cause}. More of such motion also helps" if random else cause


def asymmetry(fit: Fit) -> float:
    """The largest difference of M from its transpose that is not chance, relative to M."""
    differences, errors = abs(fit.raw_mass - fit.raw_mass.T), fit.raw_mass_error + fit.raw_mass_error.T
    return float((differences * (differences > SIGNIFICANT * errors)).max() / np.linalg.norm(fit.raw_mass, 2))


def negative_damping(fit: Fit) -> float:
    """How far C is below zero along some direction, over the mass, in 1/s; 0 if that could be chance."""
    deficit = -np.linalg.eigvalsh(fit.damping + fit.damping.T)[0] / 2
    return float(deficit / fit.mass.max()) if deficit > SIGNIFICANT * fit.damping_error.max() else 0.0


def _frame_fault(fit: Fit) -> str | None:
    """What is wrong with a mass that is not symmetric and positive definite, and the likely cause."""
    mass, values = fit.mass, np.linalg.eigvalsh(fit.mass)
    if asymmetry(fit) < ROUGH:
        if values[0] > 0:
            return None
        if values[-1] < 0:
            return "is negative: the force's sign is reversed. Log the force on the robot, along its position's axes"
    if (abs(fit.raw_mass).argmax(axis=1) == np.arange(len(mass))).all() and (mass.diagonal() < 0).any():
        axes = " and ".join(axis for axis, entry in zip("xyz", mass.diagonal(), strict=False) if entry < 0)
        return f"is not positive definite: the force's sign is reversed along {axes}. Log it along the position's axes"
    return (
        "is not symmetric and positive definite: the force's axes are turned or swapped against the position's. Log "
        "both in one frame, with the same sign. If the positions have y up, add --y-up"
    )


def _shown(matrix: Array) -> list[list[float]]:
    cleared = np.where(abs(matrix) < abs(matrix).max() / 100, 0, matrix)
    return [[float(f"{entry:.3g}") for entry in row] for row in cleared]
