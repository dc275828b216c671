"""Print pip constraints that hold every direct dependency at its lower bound in pyproject.toml."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
groups = [project["dependencies"], *project["optional-dependencies"].values()]
print("\n".join(sorted({requirement.replace(">=", "==") for group in groups for requirement in group})))
