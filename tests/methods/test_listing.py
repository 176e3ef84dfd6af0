"""`videohe methods`, and the page that documents the methods."""

import json
import os

from tests.tools import ROOT, videohe
from videohe.methods import METHODS, describe_methods
from videohe.methods.method import DEFINITIONS


def test_json_gives_every_method_with_its_parameters_and_standing():
    records = {record["name"]: record for record in json.loads(videohe("methods", "--json").stdout)}
    assert list(records) == list(METHODS)
    interpreted = [name for name, r in records.items() if r["definition"] == "interpreted"]
    assert interpreted == ["mmbedhe", "bpwche"]
    assert records["bpdfhe"]["definition"] == "paper"
    assert records["lhe"]["refuses"] == ["local", "guard"]
    depth = records["rmshe"]["parameters"]["depth"]
    assert (depth["default"], depth["min"], depth["max"]) == (2, 1, 8)
    assert records["mmbedhe-lab"]["parameters"]["ranges"]["choices"] == ["new", "own"]


def test_the_table_names_every_method_and_explains_its_marks():
    lines = videohe("methods", encoding="utf-8").stdout.splitlines()
    assert {line.split()[0] for line in lines if line.strip()} >= {*METHODS, "†:", "‡:"}
    assert any(line.startswith("bpheme † ") and line.split()[-1] == "yes" for line in lines)
    assert any(line.startswith("rmshe:depth=2 ") and "1 to 8" in line for line in lines)


def test_the_table_prints_on_an_ascii_terminal():
    result = videohe("methods", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert result.returncode == 0
    assert "bpwche **" in result.stdout


def test_the_docs_give_every_method_its_mark_and_its_defaults():
    lines = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8").splitlines()
    for record in describe_methods():
        label = f"`{record['name']}` {DEFINITIONS[record['definition']][0]}".strip()
        row = next(line for line in lines if line.startswith(f"| {label} |"))
        for key, parameter in record["parameters"].items():
            assert f"`{key}={parameter['default']}`" in row
