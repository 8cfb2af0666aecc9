"""Flags that several commands share. Numbers arrive as text, and the library checks them."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

import fastmon as fm
from fastmon.support.errors import FastmonError

_CONNECT_SECONDS = 10
_PLAYER = "See `fastmon list`; or your own, as in mine.py:lean:share=0.25."


def together(*decorators: Callable[..., Any]) -> Callable[..., Any]:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _plot_file(_: Any, __: Any, path: str | None) -> str | None:
    """Checked before the work, not after it."""
    if path is not None and Path(path).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise click.BadParameter("its name must end in .png, .svg or .pdf")
    if path is not None and not Path(path).parent.is_dir():
        raise click.BadParameter(f"there is no folder {Path(path).parent}")
    return path


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of tables.")
plot = click.option("--plot", metavar="FILE", callback=_plot_file, help="Also draw a .png, .svg or .pdf figure.")
cumulative = click.option(
    "--cumulative/--per-round", default=None, help="Show total regret, or regret per round. JSON has both."
)
out = click.option("--out", metavar="DIR", help="Save there as work finishes; the same command resumes.")
threads = click.option("--threads", metavar="N", help="Threads to play on.  [default: every usable core]")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Play on the Dask cluster at this address.")
seed = click.option(
    "--seed", "rng", type=click.IntRange(0), metavar="N", help="By default a fresh one, which is printed."
)
match = together(
    click.argument("game"),
    click.option("--forecaster", default="lms", show_default=True, metavar="NAME", help=_PLAYER),
    click.option("--adversary", default="best-response", show_default=True, metavar="NAME", help=_PLAYER),
    click.option("--runs", default="64", show_default=True, metavar="N", help="Independent runs."),
    click.option(
        "--block-sampling/--no-block-sampling",
        default=True,
        help="Draw counts in place of a block's rounds, or of quiet ones, where that is exact.",
    ),
    seed,
)
resources = together(threads, scheduler, out, cumulative, as_json)


@contextlib.contextmanager
def executor_at(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    from fastmon.support.optional import optional

    distributed = optional("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise FastmonError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():
            click.echo("note: the scheduler has no workers yet; waiting for them", err=True)
        yield client


def echo_json(value: Any) -> None:
    click.echo(json.dumps(value, indent=2, allow_nan=False))


def show(result: Any, as_json: bool, cumulative: bool) -> None:
    if as_json:
        echo_json(result.summary())
    else:
        click.echo(result.text(cumulative=cumulative))


def draw(path: str | None, kind: str, subject: Any, **settings: Any) -> None:
    if path is not None:
        from fastmon.report import drawing

        drawing.save(getattr(fm.plots, kind)(subject, ax=drawing.detached_axes(), **settings).figure, path)
