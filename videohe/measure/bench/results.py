"""What the benchmark found."""

from dataclasses import dataclass

RATES = (24, 30, 60, 120)


@dataclass(frozen=True)
class Timing:
    """One contender's speed. Only a contender that is timed frame by frame has percentiles."""

    name: str
    fps: float
    ratio: float  # of its speed to the group's reference
    median_ms: float | None = None
    p99_ms: float | None = None
    peak_mb: float | None = None
    split_ms: dict[str, float] | None = None  # processor time a frame: decode, enhance, encode
    mode: str | None = None  # if it is a whole mode on whole frames

    @property
    def holds(self) -> list[int]:
        """The frame rates that even its slow frames keep up with."""
        sure = 1000 / self.p99_ms if self.p99_ms else self.fps
        return [rate for rate in RATES if rate <= sure]


@dataclass(frozen=True)
class Group:
    """Contenders that were timed in turn on the same frames."""

    stage: str  # "enhancement", "pipeline" or "stages"
    format: str
    reference: str
    timings: list[Timing]
    title: str = "Enhancement alone"


@dataclass(frozen=True)
class Results:
    source: str | None
    cpu_level: str
    cores: int
    encoder: str
    groups: list[Group]
    notes: list[str]
