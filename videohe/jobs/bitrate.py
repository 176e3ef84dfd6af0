"""Looks at a file ahead of its job, to meet a bitrate or to stay in step with the source's."""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial

import av
import numpy as np

from videohe.frames import enhance_ahead
from videohe.jobs.job import Job
from videohe.jobs.max_size import within_size
from videohe.jobs.pipeline import decoded_frames, enhanced_frames
from videohe.media.frames import planes_of
from videohe.media.read.conform import Conformer
from videohe.media.read.samples import key_frames
from videohe.media.read.source import Source
from videohe.media.write.ceiling import ceiling_for
from videohe.media.write.plan import VideoPlan
from videohe.media.write.rate_control import is_left_open
from videohe.media.write.trial import fit_by_trials, needs_trials

log = logging.getLogger(__name__)

_SAMPLES = 8  # frames by which the added detail is judged
_SAMPLE_SECONDS = 3  # at least, between them, so that a short clip does not wait
_FAINT = 0.05  # of an 8-bit code; keeps a blank frame's gain near 1


def with_rate_control(job: Job, source: Source, plan: VideoPlan) -> VideoPlan:
    plan = replace(plan, seconds=source.length)
    if job.encoding.max_size:
        plan = within_size(job, source, plan)
    if not source.path:
        return plan
    if needs_trials(plan):
        plan = fit_by_trials(plan, partial(_enhanced, job, source, plan), job.limits.threads)
        log.info("trial encodes meet the bitrate at crf %d", plan.encoding.crf)
    elif is_left_open(plan.encoding):
        ceiling = ceiling_for(plan, source, job.limits, partial(_detail_gain, job, source, plan))
        if ceiling:
            log.info("bounding the bitrate at %.0f kb/s, going by the source's", ceiling / 1000)
        plan = replace(plan, ceiling=ceiling)
    return plan


def _enhanced(job: Job, source: Source, plan: VideoPlan) -> Iterator[av.VideoFrame]:
    with closing(Source.open(job.source, job.limits, job.excerpt)) as again:
        frames = enhanced_frames(decoded_frames(again, plan), plan, job.settings)
        yield from (frame for frame, _ in frames)


def _detail_gain(job: Job, source: Source, plan: VideoPlan) -> float:
    """Return how many times the settings magnify fine detail, where they do so most."""
    count = min(2 + int((source.length or 0) / _SAMPLE_SECONDS), _SAMPLES)
    conformer, gain = Conformer(source.info, source.info.planar()), 1.0
    settings = replace(job.settings, sdr=plan.conversion.sdr)
    for frame in key_frames(source, job.limits, count):
        before = conformer.conform(frame)
        ((after, _),) = enhance_ahead([before], settings)
        gain = max(gain, _detail(after) / _detail(before))
    return gain


def _detail(frame: av.VideoFrame) -> float:
    """Return the mean step between neighbouring pixels."""
    planes = planes_of(frame)
    steps = np.abs(np.diff(planes.luma[::8].astype(np.int32)))
    return float(steps.sum() / max(steps.size, 1) / planes.coding.codes_per_level) + _FAINT
