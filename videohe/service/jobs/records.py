"""One job as the service remembers it: its files, and what its client is told."""

import os
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path, PurePosixPath
from typing import Any, Literal, Self

from pydantic import BaseModel, Field

from videohe.encoding import Encoding
from videohe.errors import VideoHEError
from videohe.jobs.job import Chunking, Job
from videohe.media.limits import UPLOAD, UPLOADED_STILL
from videohe.media.stills.formats import BY_SUFFIX, OTHER_SUFFIXES, is_still
from videohe.media.write.containers import CONTAINERS
from videohe.service.parameters import JobRequest
from videohe.settings import MODES, Settings

State = Literal["queued", "running", "done", "failed"]
Outcome = dict[str, Any]  # the fields of a `JobRecord` that change when its job ends

ID = re.compile(r"[0-9a-f]{32}")
# A worker on a cluster goes on while its folder holds this file. The folder itself is no sign,
# since Windows cannot remove it while the worker has a file open in it.
WANTED = ".wanted"
_ATTEMPT = "attempt-"
_CHUNK_SECONDS = 30  # of video; a restart loses only the chunk that was being encoded


class JobStatus(BaseModel):
    """A job as it stands."""

    id: str = Field(description="The only key to the job.")
    name: str = Field(description="The file's name.")
    state: State
    progress: float | None = Field(description="0 to 1; null if that is unknown.")
    report: dict[str, Any] | None = Field(
        description="Once it is done: what `videohe enhance --json` prints."
    )
    audio_codec: str | None = Field(description="Of the result's first audio stream, if any.")
    error: str | None = Field(description="Once the job has failed.")
    settings: dict[str, Any] = Field(description="Every picture setting of the job.")
    share: bool = Field(description="The result is a copy to share.")
    upload: str = Field(description="A label that a job shares with its reruns.")
    has_original: bool = Field(description="The upload can be fetched, previewed and rerun.")
    expires_in: float | None = Field(description="Once it is finished: seconds until it is gone.")


class JobList(BaseModel):
    """One owner's jobs."""

    jobs: list[JobStatus] = Field(description="Oldest first.")


@dataclass(kw_only=True, eq=False)
class JobRecord:
    """Nothing of the client's reaches a path but a plain extension, and no path reaches them.

    The settings stay plain values until the job runs, so any release can open any record.

    Attributes:
        folder: Holds the job's files. Its name is the job's id.
        owner: A digest of the X-Owner header.
        upload_id: The same for a job and its reruns.
        upload_name: The file in `folder` that the client sent.
        result_name: The file in `folder` that the job made.
        suffix: The result's, if the client chose one.
        created: Seconds since 1970, as `finished` and `expires` are.
        expires: Fixed when the job ends, since its client is told then.
        crashes: How often its worker crashed or hung.
        interruptions: How often the service died while it ran.
    """

    folder: Path
    name: str
    owner: str | None
    upload_id: str
    upload_name: str
    keep_original: bool
    suffix: str | None
    settings: dict[str, Any]
    encoding: dict[str, Any]
    created: float
    state: State = "queued"
    crashes: int = 0
    interruptions: int = 0
    finished: float | None = None
    expires: float | None = None
    result_name: str | None = None
    report: dict[str, Any] | None = None
    error: str | None = None
    progress: float | None = field(default=0.0, init=False)

    @classmethod
    def new(cls, parent: Path, wanted: JobRequest, owner: str | None) -> Self:
        suffix = PurePosixPath(wanted.name).suffix
        return cls(
            folder=parent / secrets.token_hex(16),
            name=wanted.name,
            owner=owner,
            upload_id=secrets.token_hex(8),
            upload_name="upload" + (suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", suffix) else ""),
            keep_original=wanted.keep_original,
            suffix=wanted.suffix,
            settings=asdict(wanted.settings),
            encoding=asdict(wanted.encoding),
            created=time.time(),
        )

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def upload(self) -> Path:
        return self.folder / self.upload_name

    @property
    def result(self) -> Path | None:
        return self.folder / self.result_name if self.result_name else None

    @property
    def frame(self) -> Path:
        """The picture from which previews are made, once one has been asked for."""
        return self.folder / "frame.png"

    @property
    def chunks(self) -> Path:
        """The folder that keeps a long video's finished chunks from one attempt to the next."""
        return self.folder / "chunks"

    @property
    def has_original(self) -> bool:
        return self.keep_original and self.state != "failed"

    @property
    def expires_in(self) -> float | None:
        return None if self.expires is None else max(self.expires - time.time(), 0.0)

    def status(self) -> JobStatus:
        report = dict(self.report or {})
        audio_codec = report.pop("audio_codec", None)  # stored with the report, but no part of it
        return JobStatus(
            id=self.id,
            name=self.name,
            state=self.state,
            progress=1.0 if self.state == "done" else self.progress,
            report=report or None,
            audio_codec=audio_codec,
            error=self.error,
            settings=self._all_settings(),
            share=bool(self.encoding.get("share")),
            upload=self.upload_id,
            has_original=self.has_original,
            expires_in=self.expires_in,
        )

    def new_attempt(self) -> Path:
        """Make a folder for one worker alone, since an earlier one may still be writing."""
        (attempt := self.folder / f"{_ATTEMPT}{secrets.token_hex(4)}").mkdir()
        (attempt / WANTED).touch()
        return attempt

    def job(self, attempt: Path, *, resumable: bool = False) -> Job:
        as_still = is_still(self.upload)
        suffix = self._checked_suffix(as_still)
        chunking = Chunking(_CHUNK_SECONDS, self.chunks, is_asked_for=False)
        return Job(
            self.upload,
            attempt / f"upload.enhanced{suffix}" if suffix else attempt,
            Settings(**_known(self._all_settings(), Settings)),
            Encoding(**_known(self.encoding, Encoding)),
            overwrite=True,  # Dask repeats a lost worker's call, which may have left a whole file
            chunking=chunking if resumable else None,
            limits=UPLOADED_STILL if as_still else UPLOAD,
            silent=True,
        )

    def success(self, report: dict[str, Any]) -> Outcome:
        """Move the result into its place, and return what the record is to say of it."""
        made = Path(report["output"])
        result = made.replace(self.folder / f"result{made.suffix}")
        names = {key: self.with_client_names(report[key]) for key in ("source", "output")}
        warnings = [self.with_client_names(line) for line in report["warnings"]]
        return {
            "state": "done",
            "finished": time.time(),
            "result_name": result.name,
            "report": report | names | {"warnings": warnings},
        }

    def failure(self, cause: str) -> Outcome:
        return {
            "state": "failed",
            "finished": time.time(),
            "result_name": None,
            "report": None,
            "error": self.with_client_names(cause),
        }

    def with_client_names(self, text: str) -> str:
        """Call the files what the client calls them."""
        stem = self.name.removesuffix(self.upload.suffix)
        separator = re.escape(os.sep)
        folder = rf"{re.escape(str(self.folder))}(?:{separator}{_ATTEMPT}\w+)?"
        path = re.compile(rf"{folder}(?:{separator}upload|({separator}))?")
        return path.sub(lambda match: "" if match[1] else stem, text)

    def remove_spare_files(self) -> None:
        """Leave only what the job's state calls for."""
        needed = {self.upload, self.chunks} if self.finished is None else {self.result}
        needed |= {self.upload, self.frame} if self.has_original else set()
        for path in set(self.folder.glob("*")) - needed:
            with suppress(OSError):  # Windows cannot remove an open file; it goes with the job
                if path.is_dir():
                    shutil.rmtree(path, ignore_errors=True)
                else:
                    path.unlink()

    def _checked_suffix(self, as_still: bool) -> str | None:
        """The command's own refusals would advise what the service does not offer."""
        if self.upload.suffix.lower() in OTHER_SUFFIXES:
            return None  # the worker says that it cannot read such a still
        kind, suffixes = ("a still", list(BY_SUFFIX)) if as_still else ("a video", list(CONTAINERS))
        if self.suffix and self.suffix not in suffixes:
            choices = ", ".join(each[1:] for each in suffixes)
            cause = f"format {self.suffix[1:]!r} is not for {kind} (choose from {choices})"
            raise VideoHEError(f"{self.name}: {cause}")
        return self.suffix

    def _all_settings(self) -> dict[str, Any]:
        """A setting that is newer than the record is as the record's own mode has it."""
        return asdict(Settings()) | MODES.get(self.settings.get("mode", ""), {}) | self.settings


def _known(values: dict[str, Any], kind: type[Settings | Encoding]) -> dict[str, Any]:
    if newer := values.keys() - {each.name for each in fields(kind)}:
        raise VideoHEError(f"the job is from a newer videohe, which has {', '.join(sorted(newer))}")
    return values
