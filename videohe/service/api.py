"""The routes under /v1/jobs."""

import hashlib
import mimetypes
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Scope, Send

from videohe.errors import UsageError
from videohe.media.write.containers import CONTAINERS
from videohe.media.write.encoder_options import check_encoding
from videohe.service.errors import documented
from videohe.service.jobs.preview import Previews
from videohe.service.jobs.queue import JobQueue
from videohe.service.jobs.records import JobList, JobRecord, JobStatus
from videohe.service.parameters import (
    JOB,
    PICTURE,
    RERUN,
    JobRequest,
    read_job_request,
    read_query,
    read_settings,
)
from videohe.settings import Settings

_PREFIX = "/v1/jobs"
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_OWNER = {
    "name": "X-Owner",
    "in": "header",
    "description": "A secret of your choice. The list holds the jobs that were posted with it.",
    "schema": {"type": "string"},
}


def query_parameters(schemas: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
    return [
        {"name": name, "in": "query", "description": schema["description"], "schema": schema}
        for name, schema in schemas.items()
    ]


_UPLOAD = {
    "parameters": [*query_parameters(JOB), _OWNER],
    "requestBody": {"required": True, "content": {"application/octet-stream": _BINARY}},
}
_NAMING = {
    "mode_in_name": {
        "type": "boolean",
        "description": "`true` names the download for its mode, as in `clip.night.enhanced.mp4`.",
    }
}
_LOCKED = "Another program holds a lock on the database."
_QUEUED = {202: {"description": "The job is queued. `Location` is its URL."}} | documented(
    {
        429: "The queue is full.",
        503: _LOCKED,
        507: "The disk is full, or the rest is kept for results.",
    }
)
_NOT_DELETED = documented({503: _LOCKED, 507: "The database cannot be written."})
_UPLOAD_REFUSALS = documented(
    {
        400: "A parameter is wrong, or the body is empty.",
        408: "The upload stood still.",
        413: "The file is over the upload limit.",
        415: "The body is a form, not a file.",
    }
)
_WRONG = documented({400: "A parameter is wrong."})
_UNKNOWN = documented({404: "There is no such job."})
_NO_ORIGINAL = _UNKNOWN | documented({409: "The job has no original."})
_FILE = {
    200: {"description": "The file.", "content": {"*/*": _BINARY}},
    206: {"description": "The part of it that Range asks for.", "content": {"*/*": _BINARY}},
} | documented({416: "The Range is outside the file."})
_RESULT = _FILE | _UNKNOWN | documented({409: "The job is not done."})
_JPEG = {200: {"description": "The frame.", "content": {"image/jpeg": _BINARY}}} | documented(
    {404: "There is no such job.", 409: "The job has no original, or it cannot be decoded."}
)


def job_routes(queue: JobQueue, defaults: Settings) -> APIRouter:
    routes = APIRouter(prefix=_PREFIX)

    @routes.post("", status_code=202, openapi_extra=_UPLOAD, responses=_QUEUED | _UPLOAD_REFUSALS)
    async def create_job(request: Request, response: Response) -> JobStatus:
        """Enhance the video or still that is the request's body."""
        wanted = read_job_request(request.query_params, JOB, defaults)
        _check_crf(wanted, wanted.name)
        if request.headers.get("content-type", "").startswith("multipart/"):
            raise HTTPException(415, "send the file itself as the body, not a form")
        length = int(request.headers.get("content-length", 0))
        try:
            record = await queue.submit(wanted, _owner_of(request), request.stream(), length)
        except ClientDisconnect:
            raise HTTPException(400, "the upload was cut short") from None
        response.headers["location"] = f"{_PREFIX}/{record.id}"
        return record.status()

    @routes.get("", openapi_extra={"parameters": [_OWNER]}, response_description="The jobs.")
    async def list_jobs(request: Request) -> JobList:
        """List the jobs that were posted with the same `X-Owner`. Without it there are none."""
        return JobList(jobs=[each.status() for each in queue.owned_by(_owner_of(request))])

    @routes.get("/{id}", responses=_UNKNOWN, response_description="The job.")
    async def get_job(id: str) -> JobStatus:
        """Say how far a job has come."""
        return queue.find(id).status()

    @routes.head("/{id}/result", include_in_schema=False)
    @routes.get(
        "/{id}/result",
        response_class=FileResponse,
        responses=_RESULT,
        openapi_extra={"parameters": query_parameters(_NAMING)},
    )
    async def get_result(id: str, request: Request) -> FileResponse:
        """Download the enhanced file, or a Range of it."""
        record = queue.find(id)
        if not (record.result and record.report):
            raise HTTPException(409, f"no result: {record.error or f'the job is {record.state}'}")
        name = record.report["output"]
        if request.query_params.get("mode_in_name") == "true":
            stem, mark, suffix = name.rpartition(".enhanced")
            status = record.status()
            name = f"{stem}.{status.settings['mode']}{'.share' * status.share}{mark}{suffix}"
        return _Download(record.result, name)

    @routes.delete(
        "/{id}",
        status_code=204,
        responses=_UNKNOWN | _NOT_DELETED,
        response_description="It is gone.",
    )
    async def delete_job(id: str) -> None:
        """Cancel a job if it is not finished, and remove its files."""
        await queue.remove(queue.find(id))

    return routes


def original_routes(queue: JobQueue, defaults: Settings) -> APIRouter:
    """Return the routes of a job that was posted with `keep_original`."""
    routes, previews = APIRouter(prefix=_PREFIX), Previews(queue.disk)

    def find(job_id: str) -> JobRecord:
        if (record := queue.find(job_id)).has_original:
            return record
        raise HTTPException(409, f"no original: {record.error or 'post with keep_original=true'}")

    async def jpeg(record: JobRecord, settings: Settings | None) -> Response:
        return Response(await previews.jpeg(record, settings), media_type="image/jpeg")

    @routes.head("/{id}/original", include_in_schema=False)
    @routes.get("/{id}/original", response_class=FileResponse, responses=_FILE | _NO_ORIGINAL)
    async def get_original(id: str) -> FileResponse:
        """Download the upload of a job that has `keep_original`, or a Range of it."""
        record = find(id)
        return _Download(record.upload, record.name)

    @routes.get("/{id}/frame", response_class=Response, responses=_JPEG)
    async def get_frame(id: str) -> Response:
        """Show the original's middle frame, at most 1280 pixels a side."""
        return await jpeg(find(id), None)

    @routes.get(
        "/{id}/preview",
        response_class=Response,
        responses=_JPEG | _WRONG,
        openapi_extra={"parameters": query_parameters(PICTURE)},
    )
    async def get_preview(id: str, request: Request) -> Response:
        """Show that frame enhanced, without a job."""
        settings = read_settings(read_query(request.query_params, PICTURE), defaults)
        return await jpeg(find(id), settings)

    @routes.post(
        "/{id}/rerun",
        status_code=202,
        responses=_QUEUED | _WRONG | _NO_ORIGINAL,
        openapi_extra={"parameters": [*query_parameters(RERUN), _OWNER]},
    )
    async def rerun_job(id: str, request: Request, response: Response) -> JobStatus:
        """Enhance the original again, as a new job. It takes only the name from the earlier one."""
        wanted = read_job_request(request.query_params, RERUN, defaults)
        earlier = find(id)
        _check_crf(wanted, earlier.name)
        record = await queue.rerun(earlier, wanted, _owner_of(request))
        response.headers["location"] = f"{_PREFIX}/{record.id}"
        return record.status()

    return routes


class _Download(FileResponse):
    """Starlette refuses a bad Range in plain text; this does it in JSON, like all else."""

    def __init__(self, path: Path, name: str) -> None:
        if not path.is_file():
            raise HTTPException(409, f"{name} is missing from the service's disk")
        super().__init__(path, media_type=_media_type(path), filename=name)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_unless_refused(message: Message) -> None:
            if message.get("status") in (400, 416):
                size = Path(self.path).stat().st_size
                cause = f"the Range is not a part of the result's {size} bytes"
                raise HTTPException(416, cause, {"content-range": f"bytes */{size}"})
            await send(message)

        await super().__call__(scope, receive, send_unless_refused)


def _check_crf(wanted: JobRequest, name: str) -> None:
    """Without `codec`, the container chooses one. Refuse a crf that none of its codecs takes."""
    container = CONTAINERS.get(wanted.suffix or PurePosixPath(name).suffix.lower())
    if not container or wanted.encoding.codec or wanted.encoding.crf is None:
        return
    if not wanted.suffix and container.codecs[0] != "h264":
        return  # the result may move to a better container, which only the job can tell
    refusals = []
    for codec in container.codecs:
        try:
            check_encoding(replace(wanted.encoding, codec=codec, preset=None))
        except UsageError as error:
            refusals.append(error)
    if len(refusals) == len(container.codecs):
        raise refusals[0]


def _owner_of(request: Request) -> str | None:
    """Only a digest is kept, since the header is a secret."""
    owner = request.headers.get("x-owner")
    return hashlib.sha256(owner.encode("latin-1")).hexdigest() if owner else None  # as it was sent


def _media_type(path: Path) -> str:
    """An upload may have any extension, and SVG is the image that can hold a script."""
    guess = mimetypes.guess_type(path.name)[0] or ""
    is_media = guess.startswith(("video/", "image/")) and not guess.endswith("+xml")
    return guess if is_media else "application/octet-stream"
