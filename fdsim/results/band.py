"""How far a prediction may be off because its parameters were fitted to noisy readings."""

from dataclasses import dataclass

from fdsim.model import Array


@dataclass(frozen=True, eq=False)
class Band:
    """The 95% range of each result, if the model is right. It does not include the numerical error.

    `low` and `high` are indexed like the drawdown, and `rate_low` and `rate_high` like the budget's rates.
    """

    low: Array
    high: Array
    rate_low: Array
    rate_high: Array
