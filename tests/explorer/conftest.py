import pytest

import hyperchron as hc
from hyperchron.explorer.server import serving


@pytest.fixture(scope="session")
def company():
    return hc.datasets.company()


@pytest.fixture(scope="session")
def address(company):
    with serving(company, title="company") as served:
        yield served
