import av
import pytest

from tests.scenes import photo, to_bytes
from videohe import Enhancer, Settings
from videohe.media.frames import samples_of
from videohe.picture import slices


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv422p10le", "gray"])
@pytest.mark.parametrize(
    "settings",
    [
        Settings(mode="night", dehaze=1, shadows=1, sharpen=1),
        Settings(mode="vivid", panel="miniled"),
        Settings(method="none", noise_reduction=1, deband=1),
    ],
    ids=["night", "vivid", "clean-up"],
)
def test_pixels_are_the_same_on_any_number_of_cores(monkeypatch, pixel_format, settings):
    dark = to_bytes(photo("coffee", size=(200, 150)) / 4)
    frames = [
        av.VideoFrame.from_ndarray(dark[:, shift : shift + 190].copy()).reformat(
            format=pixel_format
        )
        for shift in (0, 3, 6)
    ]
    monkeypatch.setattr(slices, "_MIN_PIXELS", 1000)
    results = set()
    for cores in (1, 3, 4):
        monkeypatch.setattr(slices, "usable_cores", lambda cores=cores: cores)
        enhancer = Enhancer(settings)
        last = [enhancer.process(frame) for frame in frames][-1]
        results.add(b"".join(plane.tobytes() for plane in samples_of(last)))
    assert len(results) == 1


@pytest.mark.parametrize(("threads", "count"), [(0, 4), (1, 1), (2, 2)])
def test_a_jobs_limit_on_threads_holds(monkeypatch, threads, count):
    monkeypatch.setattr(slices, "usable_cores", lambda: 16)
    parts = []
    with slices.at_most_threads(threads):
        slices.in_slices(lambda *part: parts.append(part), 2160, 3840 * 2160)
    assert len(parts) == count
