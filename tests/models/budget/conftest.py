import pytest

from tests.models.budget.support import example, solved


@pytest.fixture(scope="session")
def baseline():
    return solved(example())
