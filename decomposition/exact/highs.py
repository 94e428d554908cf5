"""Solve a cvxpy program with HiGHS, in a way that Ctrl-C can stop.

cvxpy's own call holds the main thread until HiGHS returns, which may take minutes, and it does not hand out the solver
that could be asked to stop. So cvxpy only writes the matrices, and HiGHS runs on a thread of its own.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from decomposition.problem import DecompositionError

_Status = highspy.HighsModelStatus
_PROVED = (_Status.kOptimal, _Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_NODE_LIMIT = _Status.kSolutionLimit


def solve(program: cp.Problem, x: cp.Variable, options: Mapping[str, Any]) -> tuple[np.ndarray | None, bool]:
    """The best value found for `x`, and whether it (or that there is none) is proved."""
    data = program.get_problem_data(cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND)[0]
    highs = highspy.Highs()
    highs.HandleUserInterrupt = True
    answers = [highs.setOptionValue(name, value) for name, value in {"log_to_console": False, **options}.items()]
    if highspy.HighsStatus.kError in [*answers, highs.passModel(_model(data))]:
        raise DecompositionError(f"HiGHS {highs.version()} refused the program; use method heuristic")
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(highs.run).result()
        except BaseException:
            highs.cancelSolve()
            raise
    if (status := highs.getModelStatus()) not in (*_PROVED, _NODE_LIMIT):
        raise DecompositionError(f"HiGHS failed ({highs.modelStatusToString(status)}); use method heuristic")
    solution, first = highs.getSolution(), data["param_prob"].var_id_to_col[x.id]
    value = np.reshape(solution.col_value[first : first + x.size], x.shape, order="F") if solution.value_valid else None
    return value, status in _PROVED


def _model(data: Mapping[str, Any]) -> highspy.HighsLp:
    """Minimize cᵀz with Az = b in the first rows and Az ≤ b in the rest, within the bounds of z."""
    A, b, equalities = data["A"].tocsc(), data["b"], data["dims"].zero
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = A.shape
    model.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = A.indptr, A.indices, A.data
    model.col_cost_ = data["c"]
    model.row_lower_, model.row_upper_ = np.where(np.arange(len(b)) < equalities, b, -np.inf), b
    boolean = np.isin(np.arange(A.shape[1]), data["bool_vars_idx"])
    model.col_lower_ = np.where(boolean, 0, data.get("lower_bounds", -np.inf))  # cvxpy 1.6 writes bounds as rows
    model.col_upper_ = np.where(boolean, 1, data.get("upper_bounds", np.inf))
    model.integrality_ = [highspy.HighsVarType(int(whole)) for whole in boolean]
    return model
