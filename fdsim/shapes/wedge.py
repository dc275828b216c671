"""A confined aquifer whose thickness changes exponentially (Hantush 1962)."""

from collections.abc import Iterator
from math import inf
from typing import ClassVar

from pydantic import Field

from fdsim.model import EVERYWHERE, Model
from fdsim.schema.aquifer import Material, bare_model
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import Edge, Size
from fdsim.shapes.frames import LevelAquifer


class Wedge(Material, LevelAquifer):
    """x and y are in plan. The aquifer is unbounded, and flow is integrated over its thickness."""

    depth_integrated: ClassVar[bool] = True

    thickness: Size = Field(description="At x = 0, where `transmissivity` and `storativity` hold too.")
    decay_length: Edge = Field(description="L: thickness falls as exp(-x / L). If negative, it grows.")

    def check(self) -> Iterator[Problem]:
        yield from self.complete(self.thickness)
        if abs(self.decay_length) < 1e-3 * self.thickness:
            yield ("decay_length",), "must not be zero or nearly so; use inf for a uniform thickness"

    def input_warnings(self) -> Iterator[Problem]:
        if (gradient := self.thickness / abs(self.decay_length)) > 0.2:
            message = f"the thickness changes by {gradient:.2g} per length; horizontal flow needs under 0.2"
            yield ("decay_length",), message

    def build(self, files: Files) -> Model:
        return bare_model(
            box=((-inf, inf), (-inf, inf), (0.0, self.thickness)),
            regions=(self.region("aquifer", EVERYWHERE),),
            decay_length=inf if self.decay_length == -inf else self.decay_length,
            frame=self.frame(),
        )
