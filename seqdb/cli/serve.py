"""Serve a search page at / and a read-only JSON API under /api, until interrupted."""

from argparse import ArgumentParser, Namespace

from seqdb.cli.terminal import say
from seqdb.core.errors import missing_extra


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "indexes",
        nargs="+",
        metavar="INDEX",
        help="an index's folder; clients know it by that name, without .seqdb",
    )
    add(
        "--host",
        default="127.0.0.1",
        help="the address to listen on; 0.0.0.0 lets everyone in (default: %(default)s)",
    )
    add(
        "--port",
        type=int,
        default=8000,
        help="the port to listen on; 0 takes any free one (default: %(default)s)",
    )


def run(arguments: Namespace) -> None:
    try:
        from seqdb.web.server import serve
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("fastapi", "uvicorn"):
            raise
        raise missing_extra("serve", "'seqdb serve'") from None
    serve(arguments.indexes, arguments.host, arguments.port, say)
