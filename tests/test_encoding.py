import pickle

import pytest

from videohe import Encoding, UsageError


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"crf": -1}, "crf must be"),
        ({"crf": float("nan")}, "crf must be"),
        ({"codec": ""}, "codec must be"),
        ({"preset": 3}, "preset must be"),
        ({"lossless": "yes"}, "lossless must be"),
        ({"lossless": True, "crf": 0}, "takes no codec"),
        ({"options": ["g=1"]}, "encoder options"),
    ],
)
def test_refuses(arguments, cause):
    with pytest.raises(UsageError, match=cause):
        Encoding(**arguments)


def test_is_a_value():
    options = {"g": 12}
    encoding = Encoding(codec="hevc", options=options)
    options.clear()
    assert encoding.options == {"g": "12"}
    assert pickle.loads(pickle.dumps(encoding)) in {encoding}
