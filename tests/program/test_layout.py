"""Each folder may include only those before it."""

import re

from harness import ROOT

ORDER = """base kernels parallel case backends cloud finder io particles model fast_time diagnostics
accuracy optics fields markers bunch lattice models run analysis benchmarks checks api
cli""".split()


def test_no_folder_includes_a_later_one():
    files = [path for top in ("src", "kernels") for path in (ROOT / top).rglob("*.*")]
    assert {path.name for path in (ROOT / "src").iterdir()} | {"kernels"} == set(ORDER)
    for path in files:
        top, below = path.relative_to(ROOT).parts[:2]
        own = ORDER.index(below if top == "src" else top)
        later = set(re.findall(r'#include "(\w+)/', path.read_text())) & set(ORDER[own + 1 :])
        assert not later, path


def test_no_model_includes_another():
    for path in (ROOT / "src/models").glob("*/**/*.*"):
        own = path.relative_to(ROOT).parts[2]
        assert set(re.findall(r'#include "models/(\w+)/', path.read_text())) <= {own}, path


def test_the_manual_lists_the_folders_in_that_order():
    text = (ROOT / "docs/architecture.md").read_text()
    listed = re.findall(r"^\| `(?:src/)?(\w+)` \|", text, re.MULTILINE)
    assert listed[: len(ORDER)] == ORDER
