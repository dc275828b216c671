"""A fold on a flat base, as steps (Chen et al. 2011) or under a smooth top."""

from collections.abc import Iterator
from math import inf, isfinite
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from fdsim import limits
from fdsim.model import EVERYWHERE, Box, FixedHead, Model, Roof, Side
from fdsim.schema.aquifer import Material, bare_model
from fdsim.schema.files import Files
from fdsim.schema.problems import Problem
from fdsim.schema.section import Edge, Either, Extent, Position, Size, increasing, one_of
from fdsim.schema.sources import ProfileSource
from fdsim.shapes.frames import LevelAquifer


def _in_order(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    increasing([x for x, _ in points])
    return points


Points = Annotated[
    list[tuple[Position, Size]],
    Field(min_length=2, max_length=limits.PROFILE_POINTS),
    AfterValidator(_in_order),
]
Profile = Annotated[
    Points | ProfileSource, Either(lambda given: ProfileSource if isinstance(given, str | dict) else Points)
]
Edges = Annotated[
    list[Edge], Field(min_length=2, max_length=limits.PROFILE_POINTS), AfterValidator(increasing)
]


class Anticline(Material, LevelAquifer):
    """x runs across the fold, y along its axis, and z up from a flat base. The head is fixed at both x ends.
    Depths are measured from the crest."""

    edges: Edges | None = Field(None, description="The x bounds of n steps.")
    heights: list[Size] | None = Field(None, description="One for each step.")
    profile: Profile | None = Field(
        None, description="Replaces steps: `[x, height]` points, joined by straight lines."
    )
    width: Extent = Field(inf, description="Centred on y = 0.")

    def check(self) -> Iterator[Problem]:
        heights = set(self.heights or ())
        yield from self.complete(heights.pop() if len(heights) == 1 else None)
        yield from one_of(self, "edges", "profile")
        if self.edges is None:
            yield from one_of(self, "profile", "heights", required=False)
        elif len(self.heights or ()) != len(self.edges) - 1:
            yield ("heights",), f"must have {len(self.edges) - 1} values, one for each block between edges"

    def read_files(self, files: Files) -> None:
        self._roof(files)

    def _roof(self, files: Files) -> Roof | None:
        if isinstance(self.profile, ProfileSource):
            return files.profile(("aquifer", "profile"), self.profile)
        return Roof(*np.array(self.profile).T) if self.profile else None

    def build(self, files: Files) -> Model:
        roof = self._roof(files)
        x, heights = (roof.x.tolist(), roof.z.tolist()) if roof else (self.edges or [], self.heights or [])
        crest = max(heights)
        # The outer blocks go on for ever, in case [boundaries] moves a side outwards.
        steps = [-inf, *x[1:-1], inf]
        voids: list[Box] = [
            ((steps[index], steps[index + 1]), (-inf, inf), (height, crest))
            for index, height in enumerate(self.heights or ())
            if height < crest
        ]
        ends = Side("x_min", 0, 0, FixedHead()), Side("x_max", 0, -1, FixedHead())
        return bare_model(
            box=((x[0], x[-1]), (-self.width / 2, self.width / 2), (0.0, crest)),
            regions=(self.region("aquifer", EVERYWHERE),),
            sides=tuple(side for side in ends if isfinite(x[side.end])),
            voids=tuple(voids),
            roof=roof,
            frame=self.frame(),
        )
