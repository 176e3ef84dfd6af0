from types import SimpleNamespace

from videohe.service.jobs.records import JobRecord
from videohe.settings import MODES


def test_a_setting_that_an_old_job_lacks_comes_from_its_mode():
    old = SimpleNamespace(settings={"mode": "night", "lift": 0.5})
    settings = JobRecord._all_settings(old)
    assert settings["noise_reduction"] == MODES["night"]["noise_reduction"] > 0
    assert (settings["lift"], settings["sdr"]) == (0.5, False)
