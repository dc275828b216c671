"""Storage that gives its water late. It needs no cells: each kind is a law of the Laplace variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fdsim.linalg.system import Law, elastic
from fdsim.model import Matrix, WaterTable

MATRIX_STORAGE = "matrix-storage"


@dataclass(frozen=True)
class DrainageLaw:
    """Gradual drainage to a water table (Boulton 1954; Moench 2001), for a unit of specific yield."""

    rates: tuple[float, ...]

    def __call__(self, shift: Any) -> Any:
        return shift * sum(rate / (shift + rate) for rate in self.rates) / len(self.rates)


def drainage_law(water_table: WaterTable) -> Law:
    return DrainageLaw(water_table.drainage_rates) if water_table.drainage_rates else elastic


@dataclass(frozen=True)
class MatrixLaw:
    """Flow from slabs of rock through a skin into the fractures (Moench 1984)."""

    matrix: Matrix

    @property
    def name(self) -> str:
        """Its line in the budget."""
        return f"{MATRIX_STORAGE}:{self.matrix.name}"

    def __call__(self, shift: Any) -> Any:
        """Inflow per unit of bulk volume and of drawdown in the fractures."""
        rock, half = self.matrix, self.matrix.block_thickness / 2
        decay = np.sqrt(shift * rock.specific_storage / rock.conductivity)
        per_area = rock.conductivity * decay * np.tanh(decay * half)
        return per_area / (1 + rock.resistance * per_area) / half
