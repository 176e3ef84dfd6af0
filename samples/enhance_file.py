"""Enhance a file: python samples/enhance_file.py INPUT OUTPUT"""

import sys

import videohe

source, output = sys.argv[1:]
report = videohe.enhance(source, output, videohe.Settings(mode="vivid"), overwrite=True)
print(f"{report.frames} frames in {report.elapsed:.1f} s")
