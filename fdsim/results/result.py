"""What a run gives back: arrays in the case's units. `fdsim.Result` adds files, plots and DataFrames."""

from fdsim.case import Case
from fdsim.model import Array, Model, Numerics
from fdsim.results.band import Band
from fdsim.results.warnings import result_warnings
from fdsim.solve.solution import Budget, Solution, Stop


class Result:
    """Drawdown at a case's observations, with its estimated error and the water budget.

    Series are indexed [observation, time], in the case's units. A steady run has one column.
    `result[name]` is one observation's DataFrame. Attributes that are not named here are internal.

    Attributes:
        case: The case that was run.
        names: The observations, in case order.
        times: The output times reached; None if steady.
        drawdown: NaN where a point has fallen dry.
        error: The estimated absolute numerical error; NaN if no estimate was asked for.
        log_derivative: ds / d ln t; NaN if steady.
        budget: Its `terms`; their `rate`, `rate_error` and cumulative `volume` as [term, time]; and its
            relative imbalance, `error`.
        band: If the case comes from a fit, the 95% range that the uncertainty of the fitted parameters
            gives: `low` and `high` like `drawdown`, and `rate_low` and `rate_high` like `budget.rate`.
            Otherwise None.
        converged: Whether the tolerance was met; None if no estimate was asked for. False if the run
            stopped before its first output time.
        error_estimate: The largest error over its scale, to compare with the tolerance; NaN if there is none.
        warnings: About the input and about the solution.
        stop: The `time` and `reason` if the model could not go on, else None.
    """

    def __init__(
        self, case: Case, model: Model, numerics: Numerics, solution: Solution, solve_seconds: float
    ) -> None:
        self.case = case
        self.names: tuple[str, ...] = tuple(observation.name for observation in model.observations)
        self.times: Array | None = solution.times
        self.drawdown: Array = solution.drawdown
        self.error: Array = solution.error
        self.log_derivative: Array = solution.log_derivative
        self.budget: Budget = solution.budget
        self.band: Band | None = None
        self.converged = None if solution.converged is None else bool(solution.converged)
        self.error_estimate: float = solution.error_estimate
        warnings = [*case.warnings, *solution.warnings, *result_warnings(model, solution, case.units.length)]
        self.warnings: tuple[str, ...] = tuple(dict.fromkeys(warnings))
        self.stop: Stop | None = solution.stop

        self.model = model
        self.numerics = numerics
        self.solution = solution
        self.solve_seconds = solve_seconds

    def __repr__(self) -> str:
        when = "steady" if self.times is None else f"{len(self.times)} times"
        return f"<Result: {len(self.names)} observations, {when}, converged={self.converged}>"
