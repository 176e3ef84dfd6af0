"""Previews need no job to have run, so most of these services have no workers."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image

import videohe
from tests.clips import HLG, make_clip, turned
from tests.service.harness import jpeg_of, pixels_of, refused
from videohe.settings import MODES


def test_each_mode_is_what_the_library_makes_of_an_upright_still(serve, photo):
    service, turned = serve(workers=0), Image.Exif()
    turned[0x0112] = 6
    upload = jpeg_of(photo, exif=turned)
    job = service.submit(upload, "photo.jpg", keep_original="true")
    upright = np.rot90(pixels_of(upload, "RGB"), -1).astype(np.uint8).copy()
    assert np.abs(pixels_of(service.get(f"{job}/frame").content, "RGB") - upright).mean() < 2
    for mode in MODES:
        expected = videohe.Enhancer(videohe.Settings(mode=mode)).process(upright, order="rgb")
        preview = pixels_of(service.get(f"{job}/preview?mode={mode}").content, "RGB")
        assert np.abs(preview - pixels_of(jpeg_of(expected), "RGB")).mean() < 3, mode
    assert refused(service.get(f"{job}/preview?mode=vivd"), 400, "did you mean 'vivid'")


def test_a_video_shows_its_middle_as_a_player_would(serve, tmp_path):
    clip = make_clip(tmp_path / "clip.mp4", "-vf fade=in:10:2,setsar=2")
    service = serve(workers=0)
    job = service.submit(turned(clip, tmp_path / "90.mp4").read_bytes(), keep_original="true")
    frame = pixels_of(service.get(f"{job}/frame").content)
    assert frame.shape == (192, 64)
    assert frame.mean() > 60


def test_a_bad_file_has_no_preview(serve):
    service = serve(workers=0)
    job = service.submit(b"no video", "notes.mp4", keep_original="true")
    assert refused(service.get(f"{job}/preview"), 409, "no preview: notes.mp4: not a video file")


@pytest.mark.parametrize("share", ["false", "true"])
def test_a_dark_hlg_clip_is_previewed_as_it_comes_out(serve, tmp_path, monkeypatch, share):
    monkeypatch.setattr("videohe.service.jobs.preview.Workers", ThreadPoolExecutor)
    dark = f"-vf trim=end_frame=1,loop=4:1,setpts=N,hue=s=0.1,lutyuv=y=val/2-10 {HLG} -c:v ffv1"
    service = serve()
    upload = make_clip(tmp_path / "dark.mkv", dark).read_bytes()
    job = service.submit(upload, "dark.mkv", keep_original="true", mode="night", share=share)
    assert service.outcome(job)["report"]["hdr"] == (share == "false")
    result = service.submit(service.get(f"{job}/result").content, "a.mkv", keep_original="true")
    before, preview, after = (
        pixels_of(service.get(path).content).mean()
        for path in (f"{job}/frame", f"{job}/preview?mode=night", f"{result}/frame")
    )
    assert preview > before + 20
    assert after == pytest.approx(preview, abs=4)
