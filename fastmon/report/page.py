"""The report: one HTML page that needs no other file, and the tables as LaTeX and CSV."""

import base64
import html
from collections.abc import Callable, Iterator
from typing import Any

from fastmon.report import drawing, latex, plots
from fastmon.results import comparison, export
from fastmon.results.comparison import Compared, grouped, tables
from fastmon.results.result import Result, bound_text, listing
from fastmon.support import disk
from fastmon.support.display import Grid, as_html, count, printable
from fastmon.support.names import short

MAX_SECTIONS = 24
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; background: #fff; }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3, p { overflow-wrap: anywhere; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae2; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: left; white-space: nowrap; }
th { border-bottom: 2px solid #1c2330; }
tbody tr:nth-child(even) { background: #f3f5f8; }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 22rem), 1fr)); gap: .8rem; }
img { width: 100%; }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_READING = (
    "Regrets are per round, in the game's units. Regret and expected regret are measured against v, the most that "
    "could be guaranteed knowing the signals' frequencies; external regret and pseudo-regret against the best "
    "fixed action. A regret below 0 is no error: the forecaster earned more than that benchmark, because the outcomes "
    "were kinder than the worst that give the same signals, or because it changed its action when they did. Such "
    "points are drawn on an axis that is linear near 0, and no rate is fitted through them. Bands are 95% intervals "
    "for the mean, except over time, where they hold 90% of the runs."
)


def write_report(study: Compared, folder: disk.PathLike) -> None:
    target = disk.make_folder(folder)
    disk.write_atomically(target / "report.html", _page(study).encode())
    tex = "\n\\bigskip\n\n".join(f"% {title}\n{latex.tabular(grid)}" for title, grid in tables(study).items())
    disk.write_atomically(target / "table.tex", f"% Needs \\usepackage{{booktabs}}.\n{tex}".encode())
    export.to_csv(study.results, target / "runs.csv")


def _page(study: Compared) -> str:
    body = [
        "<h1>fastmon report</h1>",
        as_html([_READING]),
        *_figures(study),
        *(_heading(2, title) + _scrolling(grid) for title, grid in tables(study).items()),
        _heading(2, "Provenance"),
        *_provenance(study),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"<title>fastmon report</title><style>{_STYLE}</style>"
    )
    return f'<!DOCTYPE html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(body) + "\n</body></html>\n"


def _figures(study: Compared) -> Iterator[str]:
    sections, fits = grouped(study.results, "game", "adversary"), comparison.fits(study.results, study.measure)
    if swept := sorted({name for result in study.results for name in result.provenance.get("sweep", {})}):
        yield _heading(2, "Sweeps")
        yield _row([_image(f"Regret against {name}", plots.sweep, study, name) for name in swept])
    for (game, adversary), results in list(sections.items())[:MAX_SECTIONS]:
        horizon = max(result.horizon for result in results)
        longest = [result for result in results if result.horizon == horizon]
        images = []
        if rates := [fit for fit in fits if fit.results[0] in results]:
            images.append(_image("Mean regret against the horizon", plots.rate, rates))
        if all(result.curve for result in longest):
            images.append(_image("Regret over time", plots.curve, longest, measure=study.measure))
        images.append(_image("Distribution of the final regret", plots.distribution, longest, measure=study.measure))
        yield _heading(2, f"{short(game)} against {short(adversary)}") + _row(images)
    if len(sections) > MAX_SECTIONS:
        yield as_html([f"Only {MAX_SECTIONS} of {len(sections)} pairs of game and adversary are drawn here."])


def _provenance(study: Compared) -> Iterator[str]:
    first = study.results[0].provenance
    versions = dict.fromkeys(", ".join(f"{k} {v}" for k, v in r.provenance["versions"].items()) for r in study.results)
    yield as_html([f"Seed {first['entropy']}, random streams version {first['stream_version']}.", *versions])
    header = [
        "game",
        "forecaster that played",
        "adversary that played",
        "horizon",
        "tuning",
        "block sampling",
        "bound on regret",
    ]
    yield _scrolling(Grid(header, [_settings_row(result) for result in study.results]))
    for results in grouped(study.results, "game").values():
        yield f'<div class="scroll">{results[0].game._repr_html_()}</div>'


def _settings_row(result: Result) -> list[str]:
    return [
        short(result.game.name),
        short(result.forecaster),
        short(result.adversary, 1000),  # a search's winner can be pasted
        count(result.horizon),
        listing(result.tuning),
        "yes" if result.block_sampling else "no",
        bound_text(result)
        + ("" if result.bound is None else {"mean": ", in the mean"}.get(result.bound.kind, ", at 95%")),
    ]


def _heading(level: int, text: str) -> str:
    return f"<h{level}>{html.escape(printable(text))}</h{level}>\n"


def _scrolling(grid: Grid) -> str:
    return f'<div class="scroll">{as_html([grid])}</div>'


def _row(images: list[str]) -> str:
    return f'<div class="figures">{"".join(images)}</div>'


def _image(description: str, plot: Callable[..., Any], *arguments: Any, **options: Any) -> str:
    figure = plot(*arguments, ax=drawing.detached_axes(), **options).figure
    data = base64.b64encode(drawing.rendered(figure, ".svg")).decode()
    return f'<img alt="{html.escape(printable(description))}" src="data:image/svg+xml;base64,{data}">'
