"""A program that imports videohe, or builds its service, keeps its own state."""

import subprocess
import sys

# The libraries come first, since what they do to a process is theirs.
PROGRAM = """
import importlib, locale, logging, mimetypes, os, pathlib, pkgutil, signal, socket, sys
import threading, warnings
import av, fastapi, numpy, prometheus_client, uvicorn
from PIL import Image, ImageFile

mimetypes.init()
Image.init()

def state():
    loggers = [logging.root, *map(logging.getLogger, ["libav", "uvicorn.error", "distributed"])]
    return dict(
        environment=dict(os.environ),
        folder=os.getcwd(),
        signals=[signal.getsignal(number) for number in signal.valid_signals()],
        threads=threading.enumerate(),
        warnings=list(warnings.filters),
        logging=[(each.level, list(each.handlers)) for each in loggers],
        hooks=(sys.excepthook, threading.excepthook, sys.getswitchinterval()),
        locale=locale.setlocale(locale.LC_ALL),
        timeout=socket.getdefaulttimeout(),
        types=dict(mimetypes.types_map),
        numpy=numpy.geterr(),
        ffmpeg=av.logging.get_level(),
        pillow=(Image.MAX_IMAGE_PIXELS, ImageFile.LOAD_TRUNCATED_IMAGES, list(Image.OPEN)),
        metrics=[metric.name for metric in prometheus_client.REGISTRY.collect()],
    )

before = state()
import videohe, videohe.service
for name in videohe.__all__:
    getattr(videohe, name)
for module in pkgutil.walk_packages(videohe.service.__path__, "videohe.service."):
    importlib.import_module(module.name)
service = videohe.service
for _ in range(2):
    options = service.auth.Access(), service.quotas.Quotas(), videohe.Settings()
    service.app.build_app(pathlib.Path("jobs"), *options)
print([name for name, value in state().items() if value != before[name]])
"""


def test_importing_changes_nothing_process_wide():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert run.stdout == "[]\n", run.stderr
