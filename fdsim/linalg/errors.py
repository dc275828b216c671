"""Why a system could not be solved. Callers say what that means for their problem."""


class SingularSystemError(ArithmeticError):
    """Some connected group of nodes has only zero row sums."""


class ConvergenceError(ArithmeticError):
    """An iteration did not reach its tolerance."""


class ReductionError(ConvergenceError):
    """A Krylov basis did not reach its tolerance over the range of shifts."""
