import dataclasses
import pickle

import numpy as np
import pytest

from videohe import Settings, VideoHEError


def test_a_value_overrides_the_mode():
    assert Settings(mode="vivid").local == 1
    assert Settings(mode="vivid", local=0).local == 0
    assert Settings(mode="cinema", local=0.5).strength == Settings(mode="cinema").strength < 1


def test_settings_are_values():
    settings = Settings(mode="night", method="bpdfhe:width=5")
    assert pickle.loads(pickle.dumps(settings)) == settings
    assert dataclasses.replace(settings, strength=0.5).lift == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.strength = 2


def test_a_new_mode_cannot_be_laid_over_the_old_numbers():
    vivid = Settings(mode="vivid")
    for settings in (vivid, dataclasses.replace(vivid, lift=1), pickle.loads(pickle.dumps(vivid))):
        with pytest.raises(VideoHEError, match="hold vivid's numbers; for cinema, make new ones"):
            dataclasses.replace(settings, mode="cinema")
    assert Settings(**dataclasses.asdict(vivid)) == vivid


def test_spelling_makes_no_difference():
    loud = Settings(mode="Night", method=" RMSHE:Depth=3", panel="OLED", guard=np.True_)
    assert loud == Settings(mode="night", method="rmshe:depth=3", panel="oled", guard=True)
    assert loud.guard is True


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"method": "bpdfe"}, "unknown method 'bpdfe': did you mean 'bpdfhe'"),
        ({"method": "bpdfhe:wide=5"}, r"bpdfhe has no parameter 'wide' \(it takes width\)"),
        ({"method": "bpdfhe:width=2.5"}, "bpdfhe's width must be a whole number"),
        ({"method": "bpdfhe:width=0"}, "from 1 to 32, not 0"),
        ({"method": f"bpdfhe:width={10**400}"}, "from 1 to 32, not 1000"),
        ({"panel": "lcd:contrast=1"}, "from 10 to 1000000, not 1"),
        ({"mode": "vivd"}, "did you mean 'vivid'"),
        ({"panel": "lcd:contrast=nan"}, "lcd's contrast must be a number from 10"),
        ({"strength": 1.5}, "strength must be a number from 0 to 1, not 1.5"),
        ({"smoothing": float("nan")}, "smoothing must be a number"),
        ({"local": "1"}, "local must be a number"),
        ({"split": "no"}, "split must be true or false"),
        ({"mode": "x"}, r"unknown mode 'x' \(choose from standard, "),
        ({"mode": "clahe"}, "clahe is a method, not a mode"),
        ({"method": "vivid"}, "vivid is a mode, not a method"),
        ({"panel": None}, "panel must be a name, not None"),
        ({"method": Settings()}, "method must be a name, not this Settings$"),
        ({"strength": np.eye(2)}, "not this ndarray$"),
    ],
)
def test_a_wrong_value_is_named(values, message):
    with pytest.raises(VideoHEError, match=message):
        Settings(**values)
