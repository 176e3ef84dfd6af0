"""Fuzzes one target with atheris: `python -m tests.fuzz TARGET [libFuzzer's flags]`.

The corpus grows in build/fuzz/TARGET, and an input that fails is saved beside that folder.
"""

import resource
import sys
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["videohe", "PIL"]):
    from tests.fuzz.seeds import SEEDS
    from tests.fuzz.targets import TARGETS
    from videohe import VideoHEError
    from videohe.media.stills.quiet import silence_libraries

# No input is over 8 kB, so none has a right to this much.
BOUNDS = ["-max_len=8192", "-timeout=10", "-rss_limit_mb=1024"]
ADDRESSES = 3 << 30  # bytes; this catches memory that is asked for and not yet touched


def main(name, *flags):
    corpus = Path("build/fuzz", name)
    corpus.mkdir(parents=True, exist_ok=True)
    scratch = corpus.with_suffix(".scratch")
    scratch.mkdir(exist_ok=True)
    for number, seed in enumerate(SEEDS[name](scratch)):
        (corpus / f"seed-{number}").write_bytes(seed)

    def run(data):
        with suppress(VideoHEError):
            TARGETS[name](data, scratch)

    silence_libraries()
    resource.setrlimit(resource.RLIMIT_DATA, (ADDRESSES, ADDRESSES))
    saving = [f"-artifact_prefix={corpus}-", "-print_final_stats=1"]
    atheris.Setup([sys.argv[0], str(corpus), *BOUNDS, *saving, *flags], run)
    atheris.Fuzz()


main(*sys.argv[1:])
