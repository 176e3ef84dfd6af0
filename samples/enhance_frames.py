"""Enhance frames in a loop of your own: python samples/enhance_frames.py INPUT"""

import sys

import av

import videohe

enhancer = videohe.Enhancer()
with av.open(sys.argv[1]) as file:
    for frame in file.decode(video=0):
        result = enhancer.process(frame)
        before, after = (f.to_ndarray(format="gray") for f in (frame, result))
        print(f"{frame.time:5.2f} s  contrast {before.std():4.1f} -> {after.std():4.1f}")
