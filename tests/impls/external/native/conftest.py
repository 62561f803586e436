import psutil
import pytest

from polycheck.impls.external.isolation import nursery
from tests.caches import move_cache
from tests.process_watch import eventually


@pytest.fixture(autouse=True, scope="module")
def forked_workers(tmp_path_factory):
    """As on the command line. A worker is forked only under the environment that its parent has."""
    whole = nursery.worker_environment
    with pytest.MonkeyPatch.context() as patch:
        move_cache(patch, tmp_path_factory.getbasetemp() / "cache")
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        patch.setattr(nursery, "worker_environment", lambda own: whole(own) | {"PYTEST_CURRENT_TEST": ""})
        with nursery.warm_workers():
            yield


@pytest.fixture(autouse=True)
def workers_end(no_process_is_left):
    """A forked worker is reaped a moment after it is dismissed."""
    before = set(psutil.Process().children(recursive=True))
    yield
    eventually(lambda: set(psutil.Process().children(recursive=True)) <= before, 10)
