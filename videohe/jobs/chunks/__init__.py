"""One long video as chunks, which are encoded apart, kept on disk, and joined.

run.py     the steps in order: plan, encode what is missing, join
plan.py    decides all that the chunks must agree on, and split.py where they meet
encode.py  makes one chunk, and handover.py hides the seam to the next
join.py    writes the output from the chunks and the source's other tracks
folder.py  keeps finished chunks between runs, each a chunk_file.py
tasks.py   runs those steps in this process or on an executor; progress.py sums them up
"""
