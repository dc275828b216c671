from dataclasses import replace

import numpy as np
import pytest
from linalg.rough_systems import point_sources, rough_system, solve_directly
from scipy import sparse

from fdsim.linalg import krylov
from fdsim.linalg.errors import ReductionError
from fdsim.linalg.krylov import reduced_response
from fdsim.linalg.system import SourceTerm
from fdsim.time.exponentials import exponentials_for

TIMES = np.geomspace(1e-3, 100, 26)
EXPONENTIALS = exponentials_for(TIMES[0], TIMES[-1], 1e-5)
SHIFTS = EXPONENTIALS.shifts
WELLS = (7, 6, 4), (3, 5, 2)  # the second is inside the box
PROBES = (*WELLS, (8, 7, 4), (10, 3, 2), (1, 10, 7))


def probes(system):
    return sparse.csr_array(point_sources(system, *PROBES).reshape(len(PROBES), -1))


def exact_fields(system, sources):
    return np.array([solve_directly(system, shift, sources).reshape(len(sources), -1).T for shift in SHIFTS])


def typical_drawdown(system, sources):
    shift = np.abs(SHIFTS[0])
    drawdown = solve_directly(system, shift, sources)
    released = (system.row_sums(2 * shift) - system.row_sums(shift)) * drawdown
    return np.sum(released * drawdown, axis=(1, 2, 3)) / np.sum(released, axis=(1, 2, 3))


def through_time(response):
    """Drawdown under a constant rate, as [reader, source, time]."""
    states, _, _ = EXPONENTIALS.states(np.zeros(1), np.ones(1), TIMES)
    return EXPONENTIALS.residues(response) @ states.T


def with_wall_and_bore(system):
    wall, bores = np.zeros((2, *system.shape))
    wall[:, :, -1] = 0.1 * ~system.inactive[:, :, -1]
    bores[WELLS[0]] = system.source_terms[0].weights[WELLS[0]] / 2
    mass, *others = system.source_terms
    terms = replace(mass, removed=bores), *others, SourceTerm("wall", wall, np.sqrt)
    return replace(system, source_terms=terms)


SYSTEMS = {
    "log-normal": rough_system(grading=10),
    "closed": rough_system(grading=1e3, vertical=1e-4, closed=True),
    "conduit": rough_system(grading=30, contrast=1e8),
    "barrier": rough_system(grading=30, contrast=1e-8),
    "walled": with_wall_and_bore(rough_system(grading=10, skew=0.9, void=True)),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_drawdown_through_time_meets_the_tolerance(kind):
    system = SYSTEMS[kind]
    sources, readers = point_sources(system, *WELLS), probes(system)
    exact = through_time(readers.toarray() @ exact_fields(system, sources))
    floor = 1e-3 * typical_drawdown(system, sources)[:, None]
    scale = np.maximum(np.maximum(exact, exact.max(axis=2, keepdims=True) / 10), floor)
    for tolerance in (1e-3, 1e-4, 3e-5, 1e-5):
        found = through_time(reduced_response(system, SHIFTS, sources, readers, tolerance, 1))
        assert np.max(np.abs(found[: len(PROBES)] - exact) / scale) <= tolerance


@pytest.mark.parametrize("kind", SYSTEMS)
def test_budget_closes_even_with_a_small_basis(kind):
    system = SYSTEMS[kind]
    response = reduced_response(system, SHIFTS, point_sources(system, *WELLS), probes(system), 0.1, 1)
    stored = response[:, len(PROBES) :]
    laws = np.column_stack([term.law(SHIFTS) for term in system.source_terms])
    np.testing.assert_allclose(np.sum(laws[:, :, None] * stored, axis=1), 1, atol=1e-9)


def test_yields_meet_the_tolerance():
    system = SYSTEMS["log-normal"]
    sources = point_sources(system, WELLS[0])
    found = reduced_response(system, SHIFTS, sources, probes(system)[[0]], 1e-4, 1)[:, 2:]
    exact = system.source_terms[1].weights.reshape(1, -1) @ exact_fields(system, sources)
    assert through_time(exact).max() > 0.5
    np.testing.assert_allclose(through_time(found), through_time(exact), rtol=0, atol=1e-4)


def test_a_reader_that_feels_nothing_does_not_hold_up_convergence():
    system = rough_system(grading=1e4)
    sources = point_sources(system, WELLS[0], (13, 0, 8))
    response = reduced_response(
        system, SHIFTS, sources[:1], sparse.csr_array(sources.reshape(2, -1)), 1e-4, 1
    )
    assert np.abs(response[:, 1]).max() < 1e-6 * np.abs(response[:, 0]).max()


def test_whole_fields():
    system = SYSTEMS["walled"]
    sources = point_sources(system, *WELLS)
    found = through_time(reduced_response(system, SHIFTS, sources, None, 1e-4, 1))
    exact = through_time(exact_fields(system, sources))
    assert np.max(np.abs(found - exact) / exact.max(axis=(0, 2), keepdims=True)) < 1e-4
    assert not found[system.inactive.ravel()].any()


def test_results_are_identical_on_any_number_of_threads():
    system = SYSTEMS["log-normal"]
    sources = point_sources(system, *WELLS)
    one, two = (reduced_response(system, SHIFTS, sources, probes(system), 1e-3, count) for count in (1, 2))
    np.testing.assert_array_equal(one, two)


def test_repeated_and_empty_sources_do_no_harm():
    system = SYSTEMS["log-normal"]
    sources = point_sources(system, WELLS[0]) * np.array([1, -2, 0])[:, None, None, None]
    response = reduced_response(system, SHIFTS, sources, probes(system), 1e-4, 1)
    alone = reduced_response(system, SHIFTS, sources[:1], probes(system), 1e-4, 1)
    np.testing.assert_allclose(response, alone * [1, -2, 0], atol=1e-5 * np.abs(alone).max())


def test_a_basis_that_fills_the_space_is_exact():
    system = rough_system((3, 2, 2))
    sources = point_sources(system, (1, 1, 1))
    found = reduced_response(system, SHIFTS, sources, None, 1e-8, 1)
    np.testing.assert_allclose(found, exact_fields(system, sources), atol=1e-10)


def test_failure_to_converge_is_an_error(monkeypatch):
    monkeypatch.setattr(krylov, "MOST_PASSES", 2)
    system = SYSTEMS["log-normal"]
    with pytest.raises(ReductionError):
        reduced_response(system, SHIFTS, point_sources(system, WELLS[0]), probes(system), 1e-4, 1)
