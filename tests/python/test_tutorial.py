import re
import subprocess
from pathlib import Path

import pytest
from matplotlib.image import imread

TUTORIAL = (Path(__file__).resolve().parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error::strobeam.StrobeamWarning")
def test_the_tutorial_runs_to_its_last_picture_without_a_warning():
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL, re.DOTALL):
        if language == "toml":
            Path("beam.toml").write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        else:
            done = subprocess.run(["sh", "-e", "-c", code], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            assert "warning" not in done.stderr

    pictures = re.findall(r"`(results/\S+\.png)`", TUTORIAL)
    assert len(pictures) == TUTORIAL.count("![")
    for picture in pictures:
        assert imread(picture)[..., :3].std() > 0.05
    for name, extremes in (("first", [0.45, 0.72]), ("matched", [0.39, 0.39])):
        assert names[name].history.r_rms.quantile([0, 1]).values == pytest.approx(
            extremes, abs=0.01
        )
    assert float(names["halved"].history.mass[0]) == pytest.approx(4.8)
    assert names["fine"].summary["error_estimate"] <= 1e-3
