"""A dotted path in the words of a report."""

from fdsim.case import Case, paths

_QUANTITIES = {
    "conductivity": "Hydraulic conductivity",
    "conductivity_y": "Hydraulic conductivity along y",
    "conductivity_z": "Vertical hydraulic conductivity",
    "resistance": "Hydraulic resistance",
    "conductance": "Bed conductance",
    "skin": "Skin factor",
    "quadratic_loss": "Well-loss coefficient",
    "radius": "Screen radius",
    "slug": "Initial displacement",
    "drainage_rates": "Drainage rate",
    "at": "Position",
    "x": "Position x",
    "y": "Position y",
    "z": "Elevation",
}
_PARTS = {"top": "cover", "bottom": "base", "hanging_wall": "hanging wall"}
_TABLES = ("aquifer", "boundaries", "layers", "zones", "wells", "observations", "streams", "barriers")


def parameter_name(case: Case, path: str) -> str:
    """As in "Skin factor, PW". An item of a list goes by its name, or by its number from one."""
    key, _ = paths.find(case.document, path)
    last = max(index for index, step in enumerate(key) if isinstance(step, str))
    word = str(key[last])
    quantity = _QUANTITIES.get(word, word.replace("_", " ").capitalize())
    if key[-2:] == ("matrix", "resistance"):
        quantity = "Fracture-skin resistance"
    elif word == "conductivity_z" and case.document.aquifer.dips:
        quantity = "Hydraulic conductivity across the zone"
    node, owners = case.document, []
    for step in key[:last]:
        node = paths.children(node)[step]
        if isinstance(step, int):
            owners.append(getattr(node, "name", "") or str(step + 1))
        elif step not in _TABLES:
            owners.append(f"boundary {step}" if key[0] == "boundaries" else _PARTS.get(step, step))
    numbers = [f" {step + 1}" for step in key[last:] if isinstance(step, int)]
    return quantity + "".join(numbers) + f", {' '.join(owners)}" * bool(owners)


def unit_text(unit: str) -> str:
    """With raised powers, and a dash for a pure number."""
    return unit.translate(str.maketrans("2345", "²³⁴⁵", "^")) or "–"
