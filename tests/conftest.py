import os
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

# Tests run side by side, and the idle threads of one would spin on the others' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=20,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Every worker must name a test alike, and a compressed file holds the time it was made."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session", autouse=True)
def no_search_for_components():
    """Each `AppTest` would read all installed packages' metadata. Our components are inline."""
    scan = "streamlit.components.v2.manifest_scanner.scan_component_manifests"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scan, lambda *args, **keywords: [], raising=False)
        yield


@pytest.fixture(scope="session")
def learned_model():
    """The folder of the real network, downloaded if need be. Offline, its tests are skipped."""
    from solvers.core.loop import finish
    from solvers.tasks.segmentation.network import hub

    try:
        return finish(hub.fetch()).parent
    except hub.DownloadError as error:
        if os.environ.get("RANKSCOPE_REQUIRE_MODEL"):
            raise
        pytest.skip(str(error))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """gemmi is not installed where it has no wheel. There, a test that runs into it is skipped."""
    try:
        return (yield)
    except Exception as error:
        if "gemmi" in str(error) and find_spec("gemmi") is None:
            pytest.skip("needs gemmi")
        raise
