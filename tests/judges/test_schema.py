"""The study file's schema, as a validator reads it."""

import json
import subprocess
import tomllib

import pytest
from jsonschema import Draft7Validator
from support import PROGRAM, ROOT


@pytest.fixture(scope="module")
def schema():
    found = json.loads(subprocess.run([PROGRAM, "schema"], capture_output=True, check=True).stdout)
    Draft7Validator.check_schema(found)
    return found


def test_every_study_of_the_project_fits_and_a_wrong_one_does_not(schema):
    studies = list(ROOT.glob("pipelines/*/*.toml"))
    assert len(studies) > 5
    for study in studies:
        Draft7Validator(schema).validate(tomllib.loads(study.read_text()))
    for wrong in ("passengers.max_chnges = 1", "system.bus.fixed_lines = 'some'", "solver.bound = 'best'"):
        assert not Draft7Validator(schema).is_valid(tomllib.loads(wrong))


def test_every_key_is_described_and_in_the_manual(schema):
    manual = (ROOT / "docs/study.md").read_text()
    for table in schema["definitions"].values():
        for key, about in table.get("properties", {}).items():
            assert about["description"] and key in manual, key
