"""The routes."""

from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.requests import ClientDisconnect

from seqdb import __version__
from seqdb.core.errors import SeqdbError, StoreError
from seqdb.web import answers, schema
from seqdb.web.inputs import require_small_body
from seqdb.web.lanes import Lanes, Work
from seqdb.web.library import Library
from seqdb.web.limits import RefusalError

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'",
}
_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_FILE_AS_BODY = {
    "requestBody": {
        "description": "A file's content, compressed or not, in any format that the command reads.",
        "required": True,
        "content": {"text/plain": {"schema": {"type": "string"}}},
    }
}


def make_app(library: Library) -> FastAPI:
    app = FastAPI(
        title="seqdb",
        version=__version__,
        docs_url=None,  # both of these pages load scripts from elsewhere
        redoc_url=None,
        responses={"4XX": {"model": schema.Problem, "description": "What to do differently"}},
        generate_unique_id_function=lambda route: route.name,
    )
    _add_api(app, library)
    _add_errors(app, library)
    for file in (files("seqdb.web") / "static").iterdir():
        if media_type := _MEDIA_TYPES.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/{file.name}"
            app.add_route(path, _constant(file.read_bytes(), media_type), include_in_schema=False)
    return app


def _add_api(app: FastAPI, library: Library) -> None:
    lanes = Lanes()

    async def respond(request: Request, work: Work) -> Response:
        answer = await lanes.run(work, request.is_disconnected)
        return Response(answer, headers=_HEADERS, media_type="application/json")

    @app.get("/api/query", response_model=schema.Hits)
    async def query(request: Request, asked: Annotated[schema.PatternParameters, Query()]) -> Any:
        """Every site of patterns, exactly or with mismatches."""
        work = answers.query(library.shelf(asked.index), asked.pattern, asked)
        return await respond(request, work)

    @app.post("/api/query", response_model=schema.Hits, openapi_extra=_FILE_AS_BODY)
    async def query_file(
        request: Request, asked: Annotated[schema.QueryParameters, Query()]
    ) -> Any:
        """Every site of the patterns in a file."""
        work = answers.query(library.shelf(asked.index), await _body(request), asked)
        return await respond(request, work)

    @app.get("/api/map", response_model=schema.Alignments)
    async def map(request: Request, asked: Annotated[schema.SequenceParameters, Query()]) -> Any:
        """The gapped alignments of reads or contigs."""
        work = answers.align(library.shelf(asked.index), asked.sequence, asked)
        return await respond(request, work)

    @app.post("/api/map", response_model=schema.Alignments, openapi_extra=_FILE_AS_BODY)
    async def map_file(request: Request, asked: Annotated[schema.MapParameters, Query()]) -> Any:
        """The gapped alignments of the reads or contigs in a file."""
        work = answers.align(library.shelf(asked.index), await _body(request), asked)
        return await respond(request, work)

    @app.get("/api/fetch", response_model=schema.Letters)
    async def fetch(request: Request, asked: Annotated[schema.FetchParameters, Query()]) -> Any:
        """The letters of a region."""
        return await respond(request, answers.fetch(library.shelf(asked.index), asked.region))

    @app.get("/api/info", response_model=schema.Info)
    async def info(request: Request, asked: Annotated[schema.InfoParameters, Query()]) -> Any:
        """What an index holds, which others there are, and the limits on a request."""
        work = answers.info(library.shelf(asked.index), library.names, asked.offset)
        return await respond(request, work)


def _add_errors(app: FastAPI, library: Library) -> None:
    def problem(status: int, message: str) -> Response:
        return JSONResponse({"detail": library.without_paths(message)}, status, _HEADERS)

    @app.exception_handler(SeqdbError)
    async def refuse(_: Request, error: SeqdbError) -> Response:
        if isinstance(error, RefusalError):
            return problem(error.status, str(error))
        return problem(500 if isinstance(error, StoreError) else 400, str(error))

    @app.exception_handler(RequestValidationError)
    async def refuse_parameter(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        cause = "there is none of that name" if first["type"] == "extra_forbidden" else first["msg"]
        return problem(400, f"parameter '{first['loc'][1]}': {cause[0].lower()}{cause[1:]}")


def _constant(content: bytes, media_type: str) -> Callable[[Request], Awaitable[Response]]:
    async def serve(_: Request) -> Response:
        return Response(content, headers=_HEADERS, media_type=media_type)

    return serve


async def _body(request: Request) -> bytes:
    if request.headers.get("content-type", "").startswith(("application/json", "multipart/")):
        raise RefusalError(
            415, "send the file itself as the body, as curl --data-binary @FILE does"
        )
    require_small_body(int(request.headers.get("content-length", 0)))
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            require_small_body(len(body))
    except ClientDisconnect:
        raise RefusalError(400, "the client has gone") from None
    return bytes(body)
