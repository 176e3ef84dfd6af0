"""The oldest release that pyproject.toml allows of each dependency, and the tests that use it.

python .ci/floors.py          prints the releases, as pip's constraints
python .ci/floors.py --tests  prints the tests
"""

import re
import sys
import tomllib
from pathlib import Path

# For each dependency, the tests of the modules that call it directly. The code above those is the
# same with any release, and the run with the newest releases tests it.
TESTS = {
    "av": [
        "tests/media/read",
        "tests/media/write",
        # These three test our own rules and the encoders', through calls that the others make too.
        "--deselect=tests/media/read/test_survey.py",
        "--deselect=tests/media/write/test_rate_control.py",
        "--deselect=tests/media/write/test_silence.py",
        "tests/media/test_presentation.py",
        "tests/media/live/test_feed.py",
        "tests/jobs/test_file.py",
    ],
    "distributed": [
        "tests/jobs/batch/test_cluster.py",
        "--deselect=tests/jobs/batch/test_cluster.py::test_workers_that_cannot_do_the_work",
    ],
    "fastapi": [
        "tests/service/test_api.py",
        "--deselect=tests/service/test_api.py::test_schemathesis_finds_no_server_error",
        "tests/service/test_auth.py",
    ],
    "jinja2": ["tests/cli/test_compare.py::test_the_page_of_a_folder"],
    "numpy": ["tests/test_enhancer.py", "tests/test_metrics.py"],
    "opencv-python": [
        "tests/preview/test_window.py::test_views_the_divider_and_the_overlay",
        "tests/preview/test_window.py::test_arrow_keys_seek_and_the_position_is_shown",
        "tests/preview/test_window.py::test_a_snapshot_a_recording_and_the_close_button",
        "tests/preview/test_window.py::test_without_a_window_one_line_points_to_serve",
    ],
    "pillow": ["tests/media/stills/test_reading.py", "tests/jobs/test_still.py"],
    "pillow-heif": ["tests/media/stills/test_heif.py"],
    "prometheus-client": ["tests/service/test_monitoring.py"],
    "pyvirtualcam": ["tests/media/live/test_virtual_camera.py"],
    "rich": [
        "tests/cli/test_enhance.py::test_a_terminal_gets_a_progress_bar",
        "tests/cli/test_enhance.py::test_the_help_has_its_flags_in_groups",
        "tests/cli/test_batch.py::test_a_terminal_shows_the_batch_and_each_file",
    ],
    "typer": [
        "tests/cli/test_command.py",
        "tests/cli/test_enhance.py::test_a_mistake_gets_one_line",
        "tests/cli/test_enhance.py::test_a_run_loads_only_what_it_needs",
        "tests/cli/test_enhance.py::test_help_has_examples_and_imports_no_video_library",
        "tests/cli/test_main.py",
        "tests/test_interface.py",
    ],
    "uvicorn": ["tests/service/test_command.py"],
    "websockets": ["tests/service/test_live.py"],
}


def read_floors() -> dict[str, str]:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    floors = {}
    for requirement in project["dependencies"] + extras:
        if floor := re.match(r"([\w.-]+)>=([\w.]+)", requirement):
            floors[floor[1]] = floor[2]
        elif requirement in project["dependencies"]:
            sys.exit(f"pyproject.toml gives {requirement} no floor")
    return floors


floors = read_floors()
if unmatched := floors.keys() ^ TESTS.keys():
    sys.exit(f"a floor in pyproject.toml and tests here go together, but not for {unmatched}")
if sys.argv[1:] == ["--tests"]:
    print(*dict.fromkeys(test for tests in TESTS.values() for test in tests))
else:
    print(*(f"{name}=={release}" for name, release in floors.items()), sep="\n")
