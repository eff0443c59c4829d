import os
import time

import pytest
from hypothesis import settings

# A zone far from UTC and off the hour exposes any use of the host's local time.
os.environ["TZ"] = "NPT-5:45"
time.tzset()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Locks, journals and sockets of a test never meet the user's, or another test's."""
    monkeypatch.setenv("SKYDIP_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.delenv("SKYDIP_PASSWORD", raising=False)
