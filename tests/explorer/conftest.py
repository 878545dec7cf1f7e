import pytest

import hyperchron as hc
from hyperchron.explorer import queries, routes
from hyperchron.explorer.server import serving


@pytest.fixture(autouse=True)
def _time_to_compile(monkeypatch):
    """With cold kernels on a busy machine, a first answer could pass the limits that users have."""
    monkeypatch.setattr(queries, "QUERY_SECONDS", 300)
    monkeypatch.setattr(routes, "ANALYSIS_SECONDS", 300)


@pytest.fixture(scope="session")
def company():
    return hc.datasets.company()


@pytest.fixture(scope="session")
def address(company):
    with serving(company, title="company") as served:
        yield served
