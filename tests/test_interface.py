"""What users' programs may rely on. Add to these lists; never take from them."""

import inspect
from dataclasses import fields
from importlib.util import find_spec
from operator import attrgetter

import pytest
import typer

import videohe
from videohe.cli import app
from videohe.methods import METHODS
from videohe.panels import PANELS
from videohe.service.app import build_app
from videohe.service.auth import Access
from videohe.service.parameters import JOB
from videohe.service.quotas import Quotas
from videohe.settings import MODES

PICTURE = (
    "mode method strength smoothing local lift saturation dehaze white_balance shadows deflicker "
    "selective guard denoise panel split"
)

# The arguments that go by place or by name, then those that go only by name.
CALLS = {
    "enhance": (
        "source output settings encoding",
        "progress overwrite start duration stats reception virtual_camera chunk jobs executor",
    ),
    "enhance_many": (
        "sources output settings encoding",
        "executor jobs overwrite progress start duration chunk",
    ),
    "equalize": ("image method", "order"),
    "Enhancer": ("settings", ""),
    "Enhancer.process": ("self frame time", "out order"),
    "Enhancer.reset": ("self", ""),
    "Settings": ("", PICTURE),
    "Encoding": ("", "codec preset crf bitrate lossless options"),
    "Reception": ("", "size fps timeout reconnect insecure"),
    "metrics.aambe": ("befores afters", "order"),
    "metrics.ambe": ("before after", "order"),
    "metrics.contrast_per_pixel": ("image", "order"),
    "metrics.entropy": ("image", "order"),
    "metrics.flicker": ("befores afters", "order"),
    "metrics.fuzzy_contrast": ("image", "order"),
    "metrics.histogram_flatness": ("image", "relative order"),
    "metrics.luminance_distortion": ("before after", "order"),
    "metrics.mse": ("before after", ""),
    "metrics.psnr": ("before after", ""),
    "metrics.rgb_brightness_error": ("before after", ""),
}
RECORDS = {
    "Progress": "frames seconds fraction elapsed fps",
    "Report": "source output width height codec frames seconds elapsed fps backlight warnings "
    "dropped source_bytes output_bytes suggested_mode corrections noisy conversions",
    "FrameInfo": "time cut bars noise histogram curve points lift dehaze white_balance shadows "
    "deflicker noise_reduction deband sharpen",
    "Outcome": "source state output report error",
    "BatchProgress": "total finished fraction running latest",
}
FLAGS = {
    "enhance": f"{PICTURE} output o start duration stats jobs j scheduler virtual-camera size fps "
    "timeout reconnect insecure codec preset crf bitrate lossless encoder-option overwrite quiet q "
    "chunk json verbose v",
    "preview": f"{PICTURE} view start loop output o virtual-camera size fps timeout "
    "quiet q verbose v",
    "serve": f"{PICTURE} host port token allow-host tls-cert tls-key size fps timeout max-upload "
    "max-disk max-queue max-viewers jobs j keep data scheduler quiet q json verbose v",
    "compare": f"{PICTURE.removesuffix(' split')} output o overwrite quiet q json verbose v",
    "bench": "output o mode method size depth seconds frames preset overwrite quiet q json "
    "verbose v",
    "lut": f"{PICTURE} output o points start duration overwrite quiet q verbose v",
    "methods": "json",
    "displays": "json",
    "cameras": "json",
}
NAMES = [
    (MODES, "standard cinema vivid night fog underwater webcam restore"),
    (PANELS, "none lcd dimming zones oled laptop monitor tv miniled phone projector custom"),
    (
        METHODS,
        "auto ghe che bbhe dsihe mmbebhe rmshe rsihe bhepl dqhepl edqhepl dhe bpdhe bpdfhe mmbedhe "
        "mmbedhe-lab bpheme bpwche bhenm lhe clahe dsihe-wavelet none",
    ),
    (JOB, f"{PICTURE} name format codec preset crf bitrate lossless keep_original"),
]
ROUTES = {
    ("post", "/v1/jobs"),
    ("get", "/v1/jobs/{id}"),
    ("get", "/v1/jobs/{id}/result"),
    ("delete", "/v1/jobs/{id}"),
    ("get", "/v1/methods"),
    ("get", "/healthz"),
    ("get", "/v1/jobs"),
    ("get", "/v1/jobs/{id}/original"),
    ("get", "/v1/jobs/{id}/frame"),
    ("get", "/v1/jobs/{id}/preview"),
    ("post", "/v1/jobs/{id}/rerun"),
    ("get", "/metrics"),
    ("get", "/v1/live.mjpg"),
}


def test_the_vapoursynth_filter_is_there_or_says_what_it_needs():
    if find_spec("vapoursynth"):
        assert [*inspect.signature(videohe.vapoursynth.enhance).parameters] == ["clip", "settings"]
    else:
        with pytest.raises(ImportError, match=r"videohe\[vapoursynth\]"):
            videohe.vapoursynth  # noqa: B018


def test_every_public_name_is_listed_here():
    listed = {name.partition(".")[0] for name in [*CALLS, *RECORDS]}
    assert set(videohe.__all__) == listed | {"UsageError", "VideoHEError"}
    assert {f"metrics.{name}" for name in videohe.metrics.__all__} <= CALLS.keys()


@pytest.mark.parametrize("name", CALLS)
def test_a_call_takes_its_arguments(name):
    by_place, by_name = (names.split() for names in CALLS[name])
    signature = inspect.signature(attrgetter(name)(videohe))
    bound = signature.bind(*by_place, **{each: each for each in by_name})
    assert bound.arguments == {each: each for each in [*by_place, *by_name]}


@pytest.mark.parametrize("name", RECORDS)
def test_a_record_has_its_attributes(name):
    record = getattr(videohe, name)
    assert {*RECORDS[name].split()} <= {*dir(record), *(field.name for field in fields(record))}


@pytest.mark.parametrize("name", FLAGS)
def test_a_command_takes_its_flags(name):
    parameters = typer.main.get_command(app).commands[name].params
    promised = FLAGS[name].replace("_", "-").split()
    assert {*promised} <= {flag.lstrip("-") for each in parameters for flag in each.opts}


@pytest.mark.parametrize(("known", "promised"), NAMES, ids=["modes", "panels", "methods", "web"])
def test_names_stay(known, promised):
    assert {*promised.split()} <= known.keys()


def test_routes_stay(tmp_path):
    paths = build_app(tmp_path, Access(), Quotas(), videohe.Settings())._app.openapi()["paths"]
    assert {(verb, path) for path in paths for verb in paths[path]} >= ROUTES
