import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture()
def run(tmp_path):
    from harness import Runner

    return Runner(tmp_path)


@pytest.fixture()
def channel(run):
    from beams import FODO

    run.case.write_text(FODO)
    return run


@pytest.fixture()
def bunch(run):
    from bunches import BUNCH

    run.case.write_text(BUNCH)
    return run


@pytest.fixture()
def protons(run):
    from bunches import PROTONS

    run.case.write_text(PROTONS)
    return run


@pytest.fixture()
def ripple(run):
    from beams import RIPPLE

    run.case.write_text(RIPPLE)
    return run


@pytest.fixture()
def plasma(run):
    from plasmas import ELLIPSE

    run.case.write_text(ELLIPSE)
    return run
