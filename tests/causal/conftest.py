import pytest

import hyperchron as hc


@pytest.fixture(scope="session")
def company():
    return hc.datasets.company()


@pytest.fixture(scope="session")
def model(company):
    return hc.learn_causes(company)


def links_of(g, **options):
    return set(hc.learn_causes(g, **options).links["cause", "effect", "kind"].rows())


def causing(*pairs):
    return {(cause, effect, "causes") for cause, effect in pairs}


def link(model, cause, effect):
    return model.links.filter(cause=cause, effect=effect).row(0, named=True)
