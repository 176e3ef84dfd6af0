"""Small libraries to enhance, and ways to watch a batch at work."""

import json
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil

from tests.clips import ffmpeg
from tests.peers import until
from tests.tools import COMMAND, ROOT, heed_ctrl_c


def fill(folder, clip, *names):
    """Give each name the clip, or a photo if it is a .jpg. `bad` in a name makes it garbage."""
    for name in names:
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / "samples/still.jpg" if name.endswith(".jpg") else clip, path)
        if "bad" in name:
            path.write_text("no media")
    return folder


def lengthen(clip, path):
    """Write a clip that no test waits for the end of."""
    ffmpeg("-stream_loop", "999", "-i", clip, "-an", "-c", "copy", path)
    return path


def tree(folder):
    """Return the files, and hidden folders too, since those are a batch's litter."""
    paths = (p for p in folder.rglob("*") if p.is_file() or p.name.startswith("."))
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def records(text):
    return {Path(r["source"]).name: r for r in map(json.loads, text.splitlines())}


def start_batch(peers, *arguments):
    return peers.start(
        [*COMMAND, "enhance", "--json", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_ctrl_c,
    )


def worker_on(source, output, *parents):
    """Wait until one of the parents' children is writing the output of `source`, and return it."""

    def find():
        for child in (c for parent in parents for c in psutil.Process(parent.pid).children()):
            with suppress(psutil.Error):
                paths = [file.path for file in child.open_files()]
                written = [p for p in paths if p.startswith(str(output)) and p.endswith(".tmp")]
                if str(source) in paths and written:
                    return child
        return None

    return until(find)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True
