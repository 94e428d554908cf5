"""Notes on what the fits inferred about a log, and on what they had to assume."""

import numpy as np

from controllers.logs.fit import SIGNIFICANT, Fit
from controllers.logs.fleet import Fits
from missions.logs.physics import ROUGH, asymmetry, negative_damping
from missions.logs.robots import listed

_NEGLIGIBLE = 1e-3
"""m/s² of a steady force, seconds of a delay, and 1/s of a damping, which are not worth a note."""
_GRAVITY = 9.81


def findings(found: Fits, fits: dict[str, Fit], delay_stated: bool) -> list[str]:
    notes = []
    if steady := [f"{force} on robot {name}" for name, fit in fits.items() if (force := _steady_force(fit))]:
        notes.append(f"a steady force that the log lacks was allowed for: {listed(steady)}")
    if delays := [f"{delay} on robot {name}" for name, fit in fits.items() if (delay := _delay(fit))]:
        notes.append(f"a delay of the force was allowed for (positive if it acts after its row): {listed(delays)}")
    estimated = not delay_stated and found.reading != "integrated"
    if blind := [name for name, fit in fits.items() if estimated and fit.delay_error is None]:
        notes.append(
            f"the motion of robot {listed(blind)} cannot show a small delay of the force, so none was assumed. If "
            "there is one, the estimates are off by more than their errors: state it with --delay"
        )
    if found.undecided and (delays or blind or delay_stated):
        other = "held" if found.reading == "smooth" else "smooth"
        notes.append(f"the log fits as well with `--force {other}`, which differs by a delay of half a row")
    if pushing := [name for name, fit in fits.items() if negative_damping(fit) > _NEGLIGIBLE]:
        notes.append(f"the damping of robot {listed(pushing)} is negative, as no passive robot's is. Check the delay")
    if turned := [name for name, fit in fits.items() if asymmetry(fit) > ROUGH / 10]:
        notes.append(f"the force's axes seem a little turned against the position's, on robot {listed(turned)}")
    if bumps := [f"near {t:.1f} s on robot {name}" for name, fit in fits.items() for t in _episodes(fit)]:
        notes.append(f"moments that the logged force does not explain were left out: {listed(bumps)}")
    return notes


def _steady_force(fit: Fit) -> str:
    force = fit.steady_force
    real = abs(force) > np.maximum(SIGNIFICANT * fit.steady_force_error, _NEGLIGIBLE * fit.mass.max())
    weight = len(force) == 3 and abs(abs(force[2]) / fit.mass[2, 2] / _GRAVITY - 1) < ROUGH
    entries = ", ".join(f"{entry:.3g}" for entry in np.where(real, force, 0))
    return f"({entries}) N{' (about its weight)' if weight else ''}" if real.any() else ""


def _delay(fit: Fit) -> str:
    if fit.delay_error is None or abs(fit.delay) < max(SIGNIFICANT * fit.delay_error, _NEGLIGIBLE):
        return ""
    return f"{1000 * fit.delay:.3g} ms" if abs(fit.delay) < 0.999 else f"{fit.delay:.3f} s"


def _episodes(fit: Fit) -> list[float]:
    """The first of each run of outliers that follow one another within a second, or within a window."""
    times = fit.solution.outliers
    return times[np.diff(times, prepend=-np.inf) > max(1, 4 * fit.spacing)].tolist()
