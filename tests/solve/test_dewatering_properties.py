"""What must hold for any Dupuit water table: no datum, bearing or unit matters, and it is linear at first."""

from functools import cache

import numpy as np
import pytest
from fdsim.validation import theis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import fdsim

METRE_IN, DAY_IN = {"km": 1e-3, "ft": 1 / 0.3048, "cm": 100}, {"s": 86400, "h": 24}
few = settings(max_examples=3, phases=[Phase.generate])  # shrinking a failure would take minutes
steady_and_transient = pytest.mark.parametrize("steady", [True, False], ids=["steady", "transient"])


def site(depth=0.8, *, steady, datum=0.0, turn=0.0, origin=0j, metre=1.0, day=1.0, two_layers=False, **top):
    """A pit, a well and a river. `metre` and `day` are their sizes in the case's units."""

    def mapped(*positions):
        placed = metre * (origin + np.exp(1j * turn) * np.array(positions))
        return np.column_stack([placed.real, placed.imag]).tolist()

    def at(position):
        return dict(zip("xy", *mapped(position), strict=True))

    def layer(thickness, conductivity):
        storage = {"specific_storage": 1e-4 / metre}
        return {"thickness": thickness * metre, "conductivity": conductivity * metre / day, **storage}

    def screen(low, high):
        return {"screen": [(datum + low) * metre, (datum + high) * metre]}

    aquifer = {"shape": "layered", "top_elevation": datum * metre, "top": "water-table"}
    layers = [layer(10, 8), layer(6, 2)] if two_layers else [layer(10, 8)]
    well = {"rate": 100 * depth * metre**3 / day, "radius": 0.2 * metre, **screen(-10, 0)}
    return {
        "aquifer": aquifer | {"water_table": "dupuit", "specific_yield": 0.2, "layers": layers} | top,
        "excavations": [{"outline": mapped(0, 20, 20 + 12j, 12j), "drawdown": 10 * depth * metre}],
        "streams": [{"line": mapped(-300 + 70j, 300 + 90j), "conductance": 3 * metre / day}],
        "wells": [{**at(-45 + 20j), **well}],
        "observations": [
            {"name": name, **at(place), **screen(-10, 0)}
            for name, place in {"east": 30 - 5j, "north": -10 + 40j}.items()
        ],
        "time": {"steady": True} if steady else {"outputs": [2 * day, 10 * day]},
        "numerics": {"tolerance": 1e-2},
    }


def solved(tables):
    solution = fdsim.run(fdsim.Case.from_dict(tables)).solution
    assert solution.converged
    assert solution.budget.error < 1e-6
    return solution


@cache
def plain(steady, two_layers):
    return solved(site(steady=steady, two_layers=two_layers))


def assert_agree(first, second, length=1.0, flow=1.0):
    """Within the two error bars, once the second is divided by its units."""
    assert (np.abs(first.drawdown - second.drawdown / length) <= first.error + second.error / length).all()
    one, other = first.budget, second.budget
    assert one.terms == other.terms
    slack = one.rate_error + other.rate_error / flow + 1e-9 * np.abs(one.rate).max()
    assert (np.abs(one.rate - other.rate / flow) <= slack).all()


@pytest.mark.parametrize(
    ("steady", "two_layers"), [(False, False), pytest.param(True, True, marks=pytest.mark.long)]
)
@settings(few, max_examples=2)
@given(datum=st.floats(-400, 3000).filter(bool))
def test_the_datum_does_not_matter(steady, two_layers, datum):
    level, raised = plain(steady, two_layers), solved(site(steady=steady, two_layers=two_layers, datum=datum))
    assert raised.drawdown == pytest.approx(level.drawdown, rel=1e-4)
    assert_agree(level, raised)


@steady_and_transient
@settings(few, max_examples=2)
@given(turn=st.floats(0.1, 6.2), east=st.floats(2e5, 8e5), north=st.floats(1e6, 9e6))
def test_a_site_can_be_turned_and_put_anywhere_on_the_map(steady, turn, east, north):
    assert_agree(plain(steady, False), solved(site(steady=steady, turn=turn, origin=complex(east, north))))


@steady_and_transient
@settings(few, max_examples=2)
@given(length=st.sampled_from(list(METRE_IN)), time=st.sampled_from(list(DAY_IN)))
def test_the_units_do_not_matter(steady, length, time):
    metre, day = METRE_IN[length], DAY_IN[time]
    other = site(steady=steady, metre=metre, day=day) | {"units": {"length": length, "time": time}}
    assert_agree(plain(steady, False), solved(other), metre, metre**3 / day)


@few
@given(st.floats(1, 50), st.floats(0.02, 0.3), st.sampled_from([1, -1]))
def test_a_small_drawdown_tends_to_theis(conductivity, specific_yield, sign):
    aquifer = {"transmissivity": 10 * conductivity, "storativity": specific_yield + 1e-3}
    times = np.array([1, 10]) * 20**2 * specific_yield / aquifer["transmissivity"]
    layer = {"thickness": 10, "conductivity": conductivity, "specific_storage": 1e-4}

    def departure(rate):
        tables = {
            "aquifer": site(steady=False, specific_yield=specific_yield, layers=[layer])["aquifer"],
            "wells": [{"x": 0, "rate": rate, "radius": 0.05}],
            "observations": [{"name": "P", "x": 10}],
            "time": {"outputs": times.tolist()},
        }
        return np.abs(
            solved(tables).drawdown[0] / theis(radius=10, time=times, rate=rate, **aquifer) - 1
        ).max()

    large = sign * 30 * conductivity
    assert departure(large) > 0.02
    assert departure(large / 1000) < 1e-3


@few
@given(st.floats(3e-5, 1e-4))
def test_a_shallow_pit_tends_to_the_confined_one(depth):
    tables = site(depth, steady=True)
    confined = tables | {"aquifer": {"shape": "layered", "layers": tables["aquifer"]["layers"]}}
    unconfined, linear = solved(tables), solved(confined)
    assert unconfined.drawdown == pytest.approx(linear.drawdown, rel=2e-3)
