"""Enhances the pictures of a video, given as planes. It knows nothing of files or PyAV.

Words that are used throughout:

code: A sample's value as it is stored, which depends on the depth and the range.
level: Brightness above black. `FrameStats` measures it from 0 to 219, whatever the coding. The
    papers' curves and `Noise.by_level` can have 256 levels. The grade runs from 0 to 1.
cell: One element of a coarse grid over the picture, such as a thumbnail's pixel.
ramp: A soft threshold. A constant that is a pair gives where it is off, and then where it is on.
sweep: The kernel that applies a curve of 16 segments to luma and chroma in one pass.
exact: How `equalize` works: every pixel counts, bars included, and nothing is dithered.
"""
