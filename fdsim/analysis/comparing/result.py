"""What a comparison gives back: the best model's fit, and every model beside it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fdsim.analysis.comparing.ranking import RankedModel, rank
from fdsim.analysis.fitting.estimates import ON_BOUND
from fdsim.analysis.fitting.result import FitResult
from fdsim.case import Case, paths
from fdsim.output.properties import properties_table
from fdsim.output.sections import Item, Plot, Section, Supplement
from fdsim.output.summary import FORMAT, strict_json
from fdsim.output.text import Table, listed, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

AS_GIVEN = "as given"
MODELS = ("confined", "leaky", "water table", "double porosity", "one boundary", AS_GIVEN)
_SUMMARY = "comparison.json"
_CASES = {name: f"models/{name.replace(' ', '-')}/case.toml" for name in MODELS}
FILES = (_SUMMARY, *_CASES.values())
_MOST_FIGURES = 8
_USUAL_YIELDS = 0.005, 0.45
_MOST_ANISOTROPY = 5
_MOST_STORAGE = "1e-3 1/m"  # more than any aquifer's compression gives


class ComparisonResult(FitResult):
    """The FitResult of the best model.

    Attributes:
        models: Best first: each one's `name`, its `fit`, `delta_bic` and `support`.
        failures: By name, why a model could not be fitted.
    """

    def __init__(
        self,
        case: Case,
        fits: Mapping[str, FitResult],
        failures: dict[str, str],
        layer_names: Sequence[str],
        seconds: float,
    ) -> None:
        models, inflation = rank(fits)
        vars(self).update(vars(models[0].fit))
        self.models, self.failures = models, failures
        self._inflation, self._layer_names = inflation, layer_names
        self._initial_case, self._search_seconds = case, seconds - self.solve_seconds
        self.warnings = (*self._comparison_warnings(), *self.warnings)

    def __repr__(self) -> str:
        ranking = ", ".join(f"{model.name} (+{model.delta_bic:.1f})" for model in self.models)
        return f"<ComparisonResult: {ranking}>"

    def _leading_tables(self) -> Sequence[Table]:
        return [self._ranking_table(), *super()._leading_tables()]

    def _supplement(self, directory: Path) -> Supplement:
        best = self.models[0].fit._supplement(directory)
        files = {**best.files, _SUMMARY: strict_json(self._summary())}
        for model in self.models:
            files[_CASES[model.name]] = model.fit.case.to_toml((directory / _CASES[model.name]).parent)
        ranking = self._ranking_table()
        items: list[Item] = [self._introduction(), ranking, self._values_table(), *self._plots()]
        return replace(
            best,
            files=files,
            tables=[*best.tables, ranking],
            seconds=self._search_seconds,
            sections=[Section("Comparison of models", items), *best.sections],
        )

    def _summary(self) -> dict[str, object]:
        models = [
            {
                "name": model.name,
                "rank": position + 1,
                "delta_bic": model.delta_bic,
                "support": model.support,
                "rmse": model.fit.rmse,
                "optimal": model.fit.optimal,
                "parameters": {path: asdict(one) for path, one in model.fit.parameters.items()},
                "warnings": model.fit.warnings,
                "case": _CASES[model.name],
            }
            for position, model in enumerate(self.models)
        ]
        return {
            "format": FORMAT,
            "readings": self._residuals.size,
            "variance_inflation": self._inflation,
            "models": models,
            "failures": self.failures,
        }

    def _introduction(self) -> str:
        names = [model.name for model in self.models]
        text = f"{len(names)} models were fitted to the same readings. "
        text += "Apart from the case as given, each" if AS_GIVEN in names else "Each"
        text += f" has one uniform aquifer in place of {listed([f'“{one}”' for one in self._layer_names])}. "
        return f"{text}The rest of this report is of the best: {_label(self.models[0])}."

    def _ranking_table(self) -> Table:
        rows = [
            [
                f"{position + 1}. {_label(model).capitalize()}",
                str(len(model.fit.parameters)),
                number(model.fit.rmse, 3),
                f"{model.delta_bic:,.{int(model.delta_bic < 100)}f}",
                model.support,
            ]
            for position, model in enumerate(self.models)
        ]
        note = (
            "ΔBIC weighs the misfit against the number of parameters; lower is better. To allow for "
            f"correlated errors, the misfit is divided by {self._inflation:.1f}. The ranking takes no "
            "account of the geology."
        )
        if hurried := [one.name for one in self.models[1:] if not one.fit._exploration.complete]:
            note += f" A longer search (fit.search_seconds) may find a closer fit for: {listed(hurried)}."
        header = ["Model", "Parameters", f"RMSE ({self.case.units.length})", "ΔBIC", "Support"]
        return Table("Models, best first", header, rows, note)

    def _values_table(self) -> Table:
        """The case as given is left out, as its properties go by other names."""
        models = [model for model in self.models if model.name != AS_GIVEN]
        rows: dict[str, list[str]] = {}
        for column, model in enumerate(models):
            for name, value, interval, unit in properties_table(model.fit, model.fit._estimates()).rows:
                name = name.removesuffix(", fractures") + f" ({unit})" * (unit != "–")
                shown = f"({value})" if interval == "not determined" else value
                rows.setdefault(name, [""] * len(models))[column] = shown
        header = ["Property", *(model.name.capitalize() for model in models)]
        note = (
            "A value in brackets is not determined. With double porosity, T, S, K and Ss are those of the "
            "fractures."
        )
        return Table(
            "Fitted properties under each model", header, [[key, *row] for key, row in rows.items()], note
        )

    def _plots(self) -> Iterator[Plot]:
        names = list(self.case.measurements)
        chosen = np.linspace(0, len(names) - 1, min(len(names), _MOST_FIGURES)).round().astype(int)
        for count, index in enumerate(chosen):
            caption = f"{names[index]} under each model, with the RMSE of its own readings."
            if not count and len(chosen) < len(names):
                caption += f" {len(chosen)} of the {len(names)} observations are shown."
            name = f"comparison-{count + 1}" if count else "comparison"
            yield Plot(name, partial(_draw, self.models, names[index]), caption)

    def _comparison_warnings(self) -> Iterator[str]:
        best, *others = self.models
        # A model with more parameters can always imitate a simpler one, which is no cause for doubt.
        rivals = [
            one.name
            for one in others
            if one.support == "fits as well"
            and (best.name != "confined" or one.fit.rmse < 0.9 * best.fit.rmse)
        ]
        if rivals:
            yield (
                f"The readings do not decide between these models: {listed([best.name, *rivals])}. They may "
                "forecast differently, so choose by the geology."
            )
        for model in self.models:
            is_likely = model.name != AS_GIVEN and model.support in ("best", "fits as well")
            if is_likely and (doubt := _unlikely_value(model.fit)):
                yield f"The model “{model.name}” fits with {doubt}, which makes it doubtful."
        if unsettled := [
            one.name for one in others if not (one.fit.optimal and one.fit.converged is not False)
        ]:
            yield f"These fits did not converge, and may rank too low: {listed(unsettled)}."
        for name, reason in self.failures.items():
            yield f"The model “{name}” could not be fitted: {reason}"


def _label(model: RankedModel) -> str:
    """Its name, with the type of a boundary."""
    if model.name != "one boundary":
        return model.name
    sides = paths.children(model.fit.case.document.boundaries).values()
    return f"one {next(side.type for side in sides if side)} boundary"


def _unlikely_value(fit: FitResult) -> str:
    for path, estimate in fit.parameters.items():
        value = estimate.value if estimate.determined or estimate.note == ON_BOUND else np.nan
        if path == "aquifer.specific_yield" and (value < _USUAL_YIELDS[0] or value > _USUAL_YIELDS[1]):
            return f"a specific yield of {number(value, 2)}"
        if path.endswith("specific_storage") and value > fit.case.convert(path, _MOST_STORAGE):
            return f"a specific storage of {number(value, 2)} {estimate.unit}"
        if (
            path.endswith("conductivity_z")
            and (ratio := value / fit.case.value(path[:-2])) > _MOST_ANISOTROPY
        ):
            return f"a vertical conductivity {ratio:.0f} times the horizontal"
    return ""


def _draw(models: Sequence[RankedModel], observation: str) -> "Figure | None":
    from fdsim.analysis.comparing.plot import side_by_side  # loads Matplotlib

    return side_by_side(models, observation)
