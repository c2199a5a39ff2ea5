import pytest

from tests.exchange.small import loader


@pytest.fixture
def load(tmp_path):
    return loader(tmp_path)
