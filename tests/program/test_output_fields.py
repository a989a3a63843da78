"""output.fields, and the commands that read a run without some field."""

from pathlib import Path

import pytest
import xarray as xr
from harness import call

FIELDS = {"f", "f_filtered", "rho", "e_self"}


@pytest.mark.parametrize("scheme", ["lax-wendroff", "flow"])
@pytest.mark.parametrize("fields", [["rho"], ["f"], ["f_filtered", "e_self"]], ids="+".join)
def test_a_snapshot_holds_what_was_asked(run, scheme, fields):
    whole, part = run(scheme=scheme, every=0.05), run(scheme=scheme, every=0.05, fields=fields)
    assert FIELDS & set(part.fields) == set(fields)
    assert part.fields.equals(whole.fields.drop_vars(FIELDS - set(fields)))
    assert part.history.equals(whole.history)


def test_rho_alone_is_small_and_resumes(run):
    case = {"fields": "rho", "every": 0.01, "end": 1}
    run("--wall-time=0.001s", folder="out", code=75, **case)
    assert "output.fields" in run("--resume", folder="out", code=2, every=0.01, end=1).stderr
    resumed = run("--resume", folder="out", **case)
    resumed.assert_equals(run(**case))
    assert (resumed.folder / "fields.nc").stat().st_size < 2 * 101 * 48 * 8


def test_readers_name_the_field_that_they_miss(run, tmp_path):
    folder = run(fields="rho", every=0.05).folder
    for words in (["compare", folder, folder], ["sample", folder, "-o", tmp_path / "s.nc"]):
        assert "output.fields" in call(*words, code=2).stderr
    assert "output.fields" in run(file=folder / "fields.nc", code=2).stderr
    drawn = {Path(line).name for line in call("plot", folder).stdout.splitlines()}
    assert drawn == {"history.png", "profiles.png"}


def test_flow_samples_without_a_stored_f(run, tmp_path):
    folders = [run(scheme="flow", **case).folder for case in ({}, {"fields": "rho"})]
    for folder in folders:
        call("sample", folder, "-o", folder / "s.nc")
    first, second = (xr.load_dataset(folder / "s.nc") for folder in folders)
    assert first.equals(second)


@pytest.mark.parametrize("fields", ["[]", "density", '["rho", 3]'])
def test_unknown_fields_are_refused(run, fields):
    assert '"e_self"' in run(fields=fields, code=2).stderr
