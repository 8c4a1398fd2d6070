import os

from hypothesis import HealthCheck, settings

# Tests run side by side, and the idle threads of one BLAS would spin on the others' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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
