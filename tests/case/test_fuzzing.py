"""Whatever comes in, the outcome is a model or a CaseError. FDSIM_FUZZ_ROUNDS makes the run longer."""

import json
import os
import random
from contextlib import suppress
from datetime import datetime
from math import inf, nan

import numpy as np
import pytest
from case.sites import AQUIFERS, site
from case.test_loading import TEXT
from readers.test_data_files import DATED, ELAPSED, START

from fdsim import units
from fdsim.case import load, paths
from fdsim.errors import CaseError
from fdsim.schema.section import fields_by_key
from fdsim.shapes import build_model, build_numerics

ROUNDS = int(os.environ.get("FDSIM_FUZZ_ROUNDS", 400))
VALUES = [
    *(None, True, 0, 1, -1, 0.1, 5, 20, 50, 90, 1e-30, 1e-320, 1e30, -1e30, 1e308, 10**400, inf, -inf, nan),
    *("", "sand", "PW", "water-table", "moving", "fixed-head", "inf", "5 ft", "9**9**9 m", "\0", "a\ud800"),
    *([], [0], [0, 20], [5, 5], [-inf, inf], [1e30, -1e30], [0, 0, 0], [[50, 0, 0], [60, 5, 20]], [[]], [{}]),
    *({}, {"file": "."}, {"resistance": 1}, {"at": 60, "type": "fixed-head"}, {"from": 1e-30, "to": 1e30}),
    *(
        [{"start": 0, "drawdown": 1}],
        [{"x": [0, 60], "transmissivity": 1}],
        {"conductivity": 1},
        datetime.max,
    ),
]
PIECES = [
    *"\n\n\t ,;\"'#.-:/=[]{}\\e019",
    "\0",
    "\xff",
    "1e999",
    "nan",
    "AM",
    "+99",
    "\r",
    "31/02/24",
    "time",
]


def outcome(make, *arguments):
    with suppress(CaseError):
        case = make(*arguments)
        json.dumps([case.resolved(), case.warnings], allow_nan=False)
        model, _ = build_model(case), build_numerics(case)
        assert np.isfinite([(well.bottom, well.top) for well in model.wells]).all()
        assert np.isfinite([(o.x, o.y, *o.z) for o in (*model.observations, *model.surface_stations)]).all()
        assert model.times is None or (np.isfinite(model.times).all() and (np.diff(model.times) > 0).all())
        return case


def damaged(text, generator):
    content = bytearray(text.encode() if isinstance(text, str) else text)
    for _ in range(generator.choice([1, 1, 2, 8])):
        at = generator.randrange(len(content) + 1)
        piece = generator.choice(PIECES).encode("latin-1") * generator.choice([0, 1, 1, 1, 2, 300])
        content[at : at + generator.choice([0, 0, 1, 1, 3, 40])] = piece
    return bytes(content)


@pytest.mark.parametrize("shape", AQUIFERS)
def test_any_value_under_any_key(shape):
    generator, case, accepted = random.Random(shape), site(shape), 0
    for _ in range(ROUNDS):
        keys = [
            (*key, name)
            for key, table in paths.sections(case.document)
            for name in fields_by_key(type(table))
        ]
        chosen = generator.sample(keys, generator.choice([1, 1, 2]))
        changes = {".".join(map(str, key)): generator.choice(VALUES) for key in chosen}
        if generator.random() < 0.02:
            changes = {"wells.0": {"east": generator.choice(VALUES), "north": 0, "rate": 1}}
        if changed := outcome(case.with_values, changes):
            accepted += 1
            case = changed if accepted % 25 else site(shape)
    assert accepted > ROUNDS / 50


def test_damaged_case_files(tmp_path):
    generator, accepted = random.Random(1), 0
    for _ in range(ROUNDS):
        (tmp_path / "case.toml").write_bytes(damaged(TEXT, generator))
        accepted += outcome(load, tmp_path) is not None
    assert 0 < accepted < ROUNDS


def test_damaged_data_files(tmp_path):
    generator, accepted = random.Random(2), 0
    samples = [(text, {}) for text in ELAPSED.values()] + [
        (text, {"start": START}) for text in DATED.values()
    ]
    for _ in range(ROUNDS):
        text, keys = generator.choice(samples)
        (tmp_path / "data").write_bytes(damaged(text, generator))
        changes = generator.choice(
            [
                {"observations.P1.data": {"file": "data", **keys}, "time": None},
                {"wells.PW.rate": None, "wells.PW.schedule": {"file": "data", **keys}},
                {"aquifer.edges": None, "aquifer.heights": None, "aquifer.profile": "data"},
            ]
        )
        accepted += outcome(site, "anticline", changes, tmp_path) is not None
    assert 0 < accepted < ROUNDS


@pytest.mark.parametrize("name", ["clean", "no headings", "semicolons"])
def test_no_slip_of_one_key_loses_a_row_silently(tmp_path, name):
    text = ELAPSED[name]
    for at in range(len(text)):
        for typed in ("x", ",", " ", "") if text[at] != "\n" else ():
            (tmp_path / "data").write_text(text[:at] + typed + text[at + 1 :])
            if case := outcome(site, "fault", {"observations.P1.data": "data"}, tmp_path):
                assert case.warnings or len(case.measurements["P1"].times) == 6, (at, typed)


def test_any_unit_text():
    generator, accepted = random.Random(3), 0
    pieces = [
        *"()/*^ .-+0129²%",
        "**",
        "m",
        "m",
        "ft",
        "km",
        "d",
        "gpm",
        "e9",
        "per",
        "degC",
        "mile",
        "inf",
        "dB",
    ]
    for _ in range(5 * ROUNDS):
        text = "1 " + "".join(generator.choices(pieces, k=generator.choice([1, 2, 3, 6, 40])))
        with suppress(ValueError):
            accepted += isinstance(units.parse_quantity(text, units.LENGTH, "m", "d"), float)
    assert accepted > 0
