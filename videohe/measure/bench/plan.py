"""What one run of the benchmark measures, and in what order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from videohe._ext.pixels import cpu_level
from videohe.cores import usable_cores
from videohe.measure.bench import baseline, pictures
from videohe.measure.bench.enhancement import opencv_trouble, time_enhancement
from videohe.measure.bench.pictures import Format
from videohe.measure.bench.pipeline import CRF, Task, time_pipeline
from videohe.measure.bench.results import Group, Results
from videohe.measure.bench.stages import CONTESTS, time_contest
from videohe.media.limits import SIZES
from videohe.settings import Settings

_HELD_FRAMES = 12  # at 1080p, more than the processor's cache holds, as in real use
_ROUNDS = 2


@dataclass(frozen=True)
class Plan:
    clip: Path | None
    candidates: Mapping[str, Settings]
    sizes: Sequence[tuple[int, int]]  # none: the clip's own, or else all
    depths: Sequence[int]
    seconds: float  # of enhancement alone, for each format
    frames: int  # for each whole job; 0 leaves those out
    preset: str
    stages: bool = False  # single stages are timed too

    def run(self, announce: Callable[[str], object]) -> Results:
        usual = pictures.format_of(self.clip) if self.clip else Format(*SIZES["1080p"], 8)
        asked = [
            Format(*size, depth)
            for size in self.sizes or [usual[:2]]
            for depth in self.depths or [usual.depth]
        ]
        every = [Format(*size, depth) for size in SIZES.values() for depth in (8, 10)]
        groups = []
        for each in asked if self.clip or self.sizes or self.depths else every:
            announce(f"Enhancing {each}")
            frames = list(pictures.frames(self.clip, each, _HELD_FRAMES))
            thorough = each in asked and each.depth == 8
            groups.append(
                time_enhancement(str(each), frames, self.candidates, self.seconds, thorough)
            )
        for each in asked if self.frames else []:
            announce(f"Transcoding {each}")
            groups.append(self._pipeline(each))
        for each in asked if self.stages else []:
            if each.depth == 8:
                frames = list(pictures.frames(self.clip, each, _HELD_FRAMES))
                for contest in CONTESTS:
                    announce(f"{contest.title}, {each}")
                    groups.append(time_contest(contest, str(each), frames, self.seconds))
        return Results(
            source=str(self.clip) if self.clip else None,
            cpu_level=cpu_level(),
            cores=usable_cores(),
            encoder=f"x264 {self.preset}, CRF {CRF}",
            groups=groups,
            notes=[note for note in [opencv_trouble()] if note],
        )

    def _pipeline(self, wanted: Format) -> Group:
        """Every contender gets the same H.264 clip, made here."""
        with TemporaryDirectory(prefix="videohe-bench-") as folder:
            clip = Path(folder, "clip.mp4")
            frames = pictures.frames(self.clip, wanted, self.frames)
            task = Task(clip, baseline.encode(frames, clip, "superfast", CRF), self.preset)
            return time_pipeline(str(wanted), task, self.candidates, _ROUNDS)
