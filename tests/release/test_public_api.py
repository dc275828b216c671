"""Everything in public-api.txt must keep working. Add a line for what is new; never change or remove one."""

import dataclasses
import inspect
import re
from pathlib import Path

import fdsim.validation
import typer.main

import fdsim
from fdsim.analysis import classical
from fdsim.analysis.estimates import Estimate
from fdsim.analysis.fit_result import FitResult
from fdsim.analysis.sweep_result import SweepResult
from fdsim.cli import app

PINNED = Path(__file__).with_name("public-api.txt")
KEPT = Path(__file__).with_name("format-1")
PROCEDURES = (classical.wedge_inflection_point, classical.culmination_point, classical.sloping_type_curve)
METHODS = (
    fdsim.Case.from_dict,
    fdsim.Case.value,
    fdsim.Case.with_values,
    fdsim.Case.resolved,
    fdsim.Case.to_toml,
    fdsim.Result.write,
    fdsim.Result.to_dataframe,
    fdsim.Result.plot,
    fdsim.Result.drawdown_map,
    FitResult.write,
    SweepResult.write,
)
RESULT_ATTRIBUTES = """
    case names times drawdown error log_derivative converged error_estimate warnings stop band
    budget.terms budget.rate budget.volume budget.error budget.rate_error
"""


def call(name, function):
    """A signature without its annotations, which may be refined."""
    parameters = inspect.signature(function).parameters.values()
    return name + str(inspect.Signature([one.replace(annotation=one.empty) for one in parameters]))


def commands(command, name):
    words = [
        f"{'|'.join(one.opts)}{'' if one.is_flag else '=VALUE'}{'!' if one.required else ''}"
        if one.param_type_name == "option"
        else f"ARGUMENT{'...' if one.nargs == -1 else ''}{'!' if one.required else ''}"
        for one in command.params
    ]
    yield " ".join([name, *(word for word in words if word.startswith("ARGUMENT"))])
    yield from (f"{name} {word}" for word in words if not word.startswith("ARGUMENT"))
    for child, subcommand in sorted(getattr(command, "commands", {}).items()):
        yield from commands(subcommand, f"{name} {child}")


def public_api():
    for module in (fdsim, fdsim.validation):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            yield f"class {path}" if inspect.isclass(item) else call(path, item)
    yield from (call(method.__qualname__, method) for method in METHODS)
    yield from (call(f"{classical.__name__}.{one.__name__}", one) for one in PROCEDURES)
    for record in (Estimate, *(inspect.signature(one).return_annotation for one in PROCEDURES)):
        yield from (f"{record.__name__}.{field.name}" for field in dataclasses.fields(record))
    yield from commands(typer.main.get_command(app), "fdsim")


def missing(item, paths):
    def exists(owner, path):
        name, _, rest = path.partition(".")
        return hasattr(owner, name) and (not rest or exists(getattr(owner, name), rest))

    return [path for path in paths.split() if not exists(item, path)]


def earlier_forms(line):
    """A signature, and those that it extends by optional keywords at its end."""
    yield line
    if shorter := re.fullmatch(r"(.*\*, .*), \w+=\w+\)", line):
        yield from earlier_forms(f"{shorter[1]})")


def test_signatures_and_flags_are_as_pinned():
    pinned = {line for line in PINNED.read_text(encoding="utf-8").splitlines() if re.match("[^#]", line)}
    current = set(public_api())
    assert current <= pinned
    assert pinned <= {form for line in current for form in earlier_forms(line)}


def test_cases_and_results_keep_their_attributes():
    case = fdsim.load(KEPT / "layered")
    assert not missing(case, "title directory warnings units.length units.time fit.parameters fit.bounds")
    assert not missing(case.measurements["P1"], "times drawdown weight")
    assert not missing(fdsim.run(case), RESULT_ATTRIBUTES)
    assert not missing(
        fdsim.fit(case), RESULT_ATTRIBUTES + "parameters correlation residuals rmse aic optimal"
    )
    assert not missing(
        fdsim.sweep(fdsim.load(KEPT / "wedge"), workers=1),
        "case members status messages names times drawdown error percentiles bands resumed warnings",
    )
    stopped = fdsim.run(fdsim.load(KEPT / "fault").with_values({"time.outputs": [1000]}))
    assert not missing(stopped, "stop.time stop.reason")


def test_bad_input_is_a_value_error_that_lists_its_problems():
    assert issubclass(fdsim.CaseError, ValueError)
    assert fdsim.CaseError("one", "two").problems == ("one", "two")
