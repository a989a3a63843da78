"""The manual against the program, and against itself."""

import re

from harness import ROOT, call

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]


def test_the_settings_are_those_that_each_model_declares():
    declared = set()
    for part in call("run", "--help").stdout.split('\nModel "')[1:]:
        declared |= {
            (part[0].upper(), key) for key in re.findall(r"^  (\w+\.[a-z_0-9]+) ", part, re.M)
        }
    listed = set()
    page = (ROOT / "docs/settings.md").read_text()
    for keys, models in re.findall(r"^\| (`.*?`) \| (all|[PTCM]+) \|", page, re.M):
        for model in "PTCM" if models == "all" else models:
            listed |= {(model, key) for key in re.findall(r"`(.*?)`", keys)}
    assert len(declared) > 150
    assert listed == declared


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            assert not anchor or anchor in anchors(target), (page.name, name, anchor)
