import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=20,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The papers' tests share their audits, which are cached only within one worker."""
    for item in items:
        if item.path.parent.name == "papers":
            item.add_marker(pytest.mark.xdist_group("papers"))
