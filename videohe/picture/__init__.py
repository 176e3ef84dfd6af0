"""Enhances the pictures of a video, given as planes. It knows nothing of files or PyAV.

Words that are used throughout:

code: A sample's value as it is stored, which depends on the depth and the range.
level: Brightness from 0 (black) to 219 (white), whatever the coding. Statistics are in levels.
cell: One pixel of a thumbnail.
ramp: A soft threshold. A constant that is a pair gives where it is off, and then where it is on.
sweep: The kernel that applies a curve of 16 segments to luma and chroma in one pass.
exact: How `equalize` works: every pixel counts, bars included, and nothing is dithered.
"""
