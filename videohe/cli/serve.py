"""`videohe serve`."""

import json
import signal
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from videohe.choices import in_range
from videohe.cli.console import say, showing_log
from videohe.cli.live_options import endless_reception_flags
from videohe.cli.options import Json, Quiet, Verbose, flag_group, flags_under, picture_flags
from videohe.errors import UsageError
from videohe.reception import Reception
from videohe.service.quotas import MB, Quotas
from videohe.settings import Settings

EXAMPLES = """Examples:
videohe serve
videohe serve rtsp://camera.local/stream --mode night
videohe serve --data /var/lib/videohe --keep 86400
videohe serve --host 0.0.0.0 --tls-cert cert.pem --tls-key key.pem"""

_MOST = 100_000_000
_UPLOAD, _DISK, _KEEP = Quotas.upload // MB, Quotas.disk // MB, int(Quotas.keep)

_access = flags_under("Access")
_jobs = flags_under("Jobs")
_limit = flags_under("Limits")


def _quotas(
    max_upload: Annotated[int, _limit(metavar="MB", about="The largest file.")] = _UPLOAD,
    max_disk: Annotated[int, _limit(metavar="MB", about="All uploads and results.")] = _DISK,
    max_queue: Annotated[int, _limit(metavar="N", about="Unfinished jobs.")] = Quotas.queue,
    max_viewers: Annotated[int, _limit(metavar="N", about="Live connections.")] = Quotas.viewers,
    keep: Annotated[int, _limit(metavar="SECONDS", about="How long a result is kept.")] = _KEEP,
) -> Quotas:
    for name, value in dict(locals()).items():
        in_range(f"--{name.replace('_', '-')}", value, 1, _MOST)
    return Quotas(max_upload * MB, max_disk * MB, max_queue, viewers=max_viewers, keep=keep)


@flag_group("quotas", _quotas)
@endless_reception_flags
@picture_flags
def serve(
    settings: Settings,
    reception: Reception,
    quotas: Quotas,
    source: Annotated[
        str | None,
        typer.Argument(metavar="SOURCE", help="A camera, file or stream URL for all to watch."),
    ] = None,
    host: Annotated[
        str, _access("--host", metavar="HOST", about="Any but this machine's own needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, _access(metavar="N", about="0 takes any that is free.")] = 8000,
    token: Annotated[
        str | None,
        _access(metavar="TEXT", about="What clients must show.", envvar="VIDEOHE_TOKEN"),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        _access(metavar="NAME", about="A further name that clients call it by; repeatable."),
    ] = None,
    tls_cert: Annotated[
        Path | None, _access(metavar="FILE", about="Serve HTTPS with this PEM certificate.")
    ] = None,
    tls_key: Annotated[
        Path | None, _access(metavar="FILE", about="Its key, if that is in another file.")
    ] = None,
    data: Annotated[
        Path | None, _jobs(metavar="DIR", about="Keep jobs here, so that they outlast a restart.")
    ] = None,
    scheduler: Annotated[
        str | None,
        _jobs(metavar="tcp://HOST:PORT", about="Run jobs on this Dask cluster, which sees --data."),
    ] = None,
    jobs: Annotated[
        int | None,
        _jobs("--jobs", "-j", metavar="N", about="Jobs that run at once: 1, or all on a cluster."),
    ] = None,
    quiet: Quiet = False,
    as_json: Json = False,
    verbose: Verbose = False,
) -> None:
    """Enhance from a browser or over HTTP."""
    from videohe.media.live.feed import Feed
    from videohe.service.app import build_app
    from videohe.service.auth import Access
    from videohe.service.jobs.store import open_store
    from videohe.service.jobs.worker import ClusterRunner
    from videohe.service.server import listen, load_tls, make_server, page_address
    from videohe.service.storage import job_storage

    if source is None and (reception.size or reception.fps):
        raise UsageError("--size and --fps are for a camera that is named as SOURCE")
    if scheduler is not None and data is None:
        raise UsageError("--scheduler needs --data: a folder that its workers see too")
    if jobs is None:
        jobs = quotas.workers if scheduler is None else quotas.queue
    quotas = replace(quotas, workers=int(in_range("--jobs", jobs, 1, _MOST)))
    in_range("--port", port, 0, 65535)
    access = Access.for_host(host, token, allow_host or ())
    tls = load_tls(tls_cert, tls_key)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # by way of the cleaning up
    with showing_log(verbose, quiet), ExitStack() as cleanup:
        store = None if data is None else cleanup.enter_context(open_store(data))
        listener = cleanup.enter_context(listen(host, port))
        feed = None if source is None else cleanup.enter_context(Feed(source, reception, loop=True))
        folder = store.folder if store else cleanup.enter_context(job_storage())
        runner = None
        if scheduler is not None:
            runner = cleanup.enter_context(closing(ClusterRunner(scheduler, folder)))
        app = build_app(folder, access, quotas, settings, feed, store=store, runner=runner)
        server = make_server(app, tls)
        generated = access.token if access.generated else None  # a given one stays out of logs
        url = page_address(host, listener.getsockname()[1], generated, bool(tls))
        if as_json:
            print(json.dumps({"url": url.partition("?")[0], "token": generated}), flush=True)
        if not quiet or (generated and not as_json):
            say(f"videohe is serving at {url} (Ctrl-C stops it)")
        if access.any_address and not tls:
            say(
                "warning: without --tls-cert the token and the video travel in the clear, "
                "and browsers on other machines will refuse the camera"
            )
        server.run([listener])
