"""Rules on imports and output that the import-linter contracts in pyproject.toml cannot state."""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

from fdsim.shapes import SHAPES

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]

NUMERICAL = {"solve", "time", "assembly", "mesh", "linalg"}
DATA_ONLY = {"tzdata"}  # zoneinfo reads it where the system has no time zones


def parsed(folder, package):
    """The syntax tree of each module in a folder, by its installed name."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        name = ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts])
        yield name, ast.parse(path.read_text("utf-8"))


MODULES = dict([*parsed("fdsim", "fdsim"), *parsed("validation", "fdsim.validation")])


def part(module):
    return module.split(".")[1]


def imports(module, tree):
    """The full name of everything that a module imports, inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            yield from (f"{source}.{alias.name}" for alias in node.names)


@cache
def uses(tree):
    """Every plain or dotted name in the code."""
    return {ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Name | ast.Attribute)}


def test_only_commands_import_the_analytical_solutions():
    """import-linter does not see `fdsim.validation`, whose folder lies outside `fdsim`."""
    found = {
        part(name)
        for name, tree in MODULES.items()
        if any(each.startswith("fdsim.validation") for each in imports(name, tree))
    }
    assert found == {"cli", "validation"}


def test_only_the_lazy_public_names_are_imported_by_string():
    """Such an import is hidden from import-linter."""
    importers = {"import_module", "importlib.import_module", "__import__"}
    found = {name for name, tree in MODULES.items() if uses(tree) & importers}
    assert found == {"fdsim.__init__"}


def test_only_commands_print_or_exit():
    outlets = {"print", "input", "exit", "SystemExit", "os._exit", "sys.exit", "sys.stdout", "sys.stderr"}
    found = {
        name
        for name, tree in MODULES.items()
        if part(name) != "cli"
        and (
            outlets & {*uses(tree), *imports(name, tree)}
            or {"rich", "typer"} & {each.split(".")[0] for each in imports(name, tree)}
        )
    }
    assert found <= {"fdsim.validation.campaign"}  # a command of its own, for `make campaign`


def test_no_code_after_the_model_names_a_shape():
    found = []
    for name, tree in MODULES.items():
        if part(name) in NUMERICAL:
            docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            texts = [
                value
                for node in ast.walk(tree)
                if node not in docstrings
                for _, value in ast.iter_fields(node)
                if isinstance(value, str)
            ]
            words = {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+(?![a-z])", " ".join(texts))}
            found += [(name, shape) for shape in SHAPES if shape in words]
    assert found == []


def canonical(requirement):
    return requirement.split(">=")[0].lower().replace("_", "-")


def test_every_dependency_is_imported_and_every_import_declared():
    providers = packages_distributions()
    packages = {each.split(".")[0] for name, tree in MODULES.items() for each in imports(name, tree)}
    foreign = packages - sys.stdlib_module_names - {"fdsim"}
    imported = {canonical(providers.get(package, [package])[0]) for package in foreign}
    extras = PROJECT["optional-dependencies"]
    declared = [*PROJECT["dependencies"], *extras["cluster"], *extras["gis"]]
    assert imported | DATA_ONLY == set(map(canonical, declared))


def test_every_dependency_has_a_lower_bound_that_make_oldest_can_pin():
    groups = [PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()]
    assert [each for group in groups for each in group if not re.fullmatch(r"[\w-]+>=[\d.]+", each)] == []
