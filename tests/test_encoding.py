import pickle

import pytest

from videohe import Encoding, UsageError
from videohe.encoding import parse_bitrate, parse_size


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"crf": -1}, "crf must be"),
        ({"crf": float("nan")}, "crf must be"),
        ({"codec": ""}, "codec must be"),
        ({"preset": 3}, "preset must be"),
        ({"lossless": "yes"}, "lossless must be"),
        ({"lossless": True, "crf": 0}, "takes no codec"),
        ({"bitrate": 8}, "bitrate must be"),
        ({"bitrate": "8M"}, "bitrate must be"),
        ({"bitrate": 8e6, "crf": 0}, "bitrate and crf"),
        ({"bitrate": 8e6, "lossless": True}, "bitrate and lossless"),
        ({"options": ["g=1"]}, "encoder options"),
        ({"deinterlace": "yes"}, "deinterlace"),
        ({"crop": "1920x800"}, r"auto or WxH\+X\+Y"),
        ({"crop": "0x0+0+0"}, "crop must be"),
        ({"scale": "big"}, "such as 720p"),
        ({"max_size": 10}, "max_size must be"),
        ({"max_size": 10**6, "crf": 0}, "max_size and crf"),
        ({"share": True, "lossless": True}, "share means"),
        ({"share": True, "codec": "hevc"}, "share means"),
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


@pytest.mark.parametrize(
    "text", ["2.5M", "2,5m", "2500k", "2500K", "2500000", "2.5 Mbit/s", "2500kbps", "0.0025G"]
)
def test_a_bitrate_is_spelt_as_people_do(text):
    assert parse_bitrate(text) == 2_500_000


@pytest.mark.parametrize("text", ["", "8", "0M", "-8M", "3G", "8MB/s", "8,000k", "nan", "9" * 500])
def test_any_other_bitrate_is_shown_the_spelling(text):
    with pytest.raises(UsageError, match="such as 8M or 800k"):
        parse_bitrate(text)


@pytest.mark.parametrize(
    ("text", "size"),
    [("25MB", 25e6), ("1,5 gb", 1.5e9), ("400k", 4e5), ("10MiB", 10 << 20), ("5000", 5000)],
)
def test_a_size_is_spelt_as_people_do(text, size):
    assert parse_size(text) == size


@pytest.mark.parametrize("text", ["", "25", "-1MB", "25 megs", "nan", "9" * 500])
def test_any_other_size_is_shown_the_spelling(text):
    with pytest.raises(UsageError, match="such as 25MB"):
        parse_size(text)
