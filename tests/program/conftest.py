import pytest

pytest.register_assert_rewrite("harness")


@pytest.fixture()
def run(tmp_path):
    from harness import Runner

    return Runner(tmp_path)
