"""A program written against release 0.1.0 (commit 4ac3086) keeps working, and its pickles load.

`samples/release-0.1.0` is that release's own record, which `release_record.py` wrote. It never changes.
"""

import json
import pickle

import numpy as np
import pytest

import release_record as today
from support import SAMPLES, python

RELEASE = SAMPLES / "release-0.1.0"


def released(part):
    return json.loads((RELEASE / f"{part}.json").read_text())


def assert_same_numbers(found, expected):
    """None becomes NaN, which equals only itself here."""
    np.testing.assert_allclose(np.array(found, dtype=float), np.array(expected, dtype=float), rtol=1e-9, atol=1e-9)


def takes_every_call_of(old, new):
    """Old parameters keep their names, defaults and places. New ones are optional, and an old one may become so."""
    old, new = ([parameter.split(" ", 2) for parameter in side] for side in (old, new))
    places = [[name for name, kind, _ in side if kind == "POSITIONAL_OR_KEYWORD"] for side in (old, new)]
    before, now = ({name: default for name, kind, default in side if not kind.startswith("VAR")} for side in (old, new))
    return (
        places[0] == places[1][: len(places[0])]
        and {kind for _, kind, _ in old if kind.startswith("VAR")} <= {kind for _, kind, _ in new}
        and all(name in now and default in ("required", now[name]) for name, default in before.items())
        and all(default != "required" for name, default in now.items() if name not in before)
    )


def test_public_names_and_signatures():
    old, new = released("signatures"), today.signatures()
    assert old.keys() - new.keys() == set()
    assert [name for name in old if old[name] is not None and not takes_every_call_of(old[name], new[name])] == []


@pytest.mark.parametrize("package", ["rumgym", "rumgym_agents"])
def test_names_import_from_the_modules_that_held_them(package):
    """In a fresh interpreter, where nothing else has been imported."""
    lines = []
    for module, names in released("homes").items():
        if module.partition(".")[0] == package:
            lines += [f"from {module} import {', '.join(names)}", f"import {module}"]
            lines += [f"assert {name} is {module}.{name} is getattr({package}, {name!r}, {name})" for name in names]
    assert python("\n".join([*lines, "print('imported')"])) == "imported"


def test_flags_and_their_defaults():
    assert released("flags").items() - today.flags().items() == set()


@pytest.mark.parametrize("part", ["outputs", "names"])
@pytest.mark.usefixtures("blank_figures")
def test_json_keys_files_ids_and_specs(part):
    assert set(released(part)) - set(getattr(today, part)()) == set()


@pytest.mark.parametrize(("key", "expected"), released("numbers").items(), ids=list(released("numbers")))
def test_seeded_numbers(key, expected):
    assert_same_numbers(today.seeded(*key.split()), expected)


@pytest.mark.parametrize(("name", "expected"), released("pickles").items(), ids=list(released("pickles")))
def test_a_pickle_goes_on_as_it_would_have(name, expected):
    thing = pickle.loads((RELEASE / "pickles" / f"{name}.pickle").read_bytes())
    again = pickle.loads(pickle.dumps(thing))
    assert_same_numbers(today.later_numbers(thing), expected)
    assert_same_numbers(today.later_numbers(again), expected)
