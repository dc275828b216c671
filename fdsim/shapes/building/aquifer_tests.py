"""The physics that aquifer tests add to a case, and the combinations that no method can solve."""

from collections.abc import Iterator

from fdsim.schema.document import Document
from fdsim.schema.problems import Key, Problem


def unsupported_combinations(document: Document) -> Iterator[Problem]:
    """Dewatering is stepped through time with instant storage, from rest."""
    aquifer = document.aquifer
    if document.excavations:
        clash = "[[excavations]]"
    elif getattr(aquifer, "water_table", None) == "dupuit":
        clash = 'water_table = "dupuit"'
    else:
        return
    keys: list[Key] = [("aquifer", "drainage_rates")] if getattr(aquifer, "drainage_rates", None) else []
    layers = getattr(aquifer, "layers", ())
    keys += [("aquifer", "layers", index, "matrix") for index, layer in enumerate(layers) if layer.matrix]
    for key in keys:
        yield key, f"cannot stand with {clash}, which is solved with instant storage only; remove one"
