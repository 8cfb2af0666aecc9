"""What the figures share: labels, bands, legends, and room for regret below zero."""

import io
import itertools
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from fastmon.results.result import Result
from fastmon.support import disk
from fastmon.support.display import count, printable
from fastmon.support.errors import FastmonError, brief
from fastmon.support.names import short

T = TypeVar("T")
SIZE = (6.4, 4.8)
_MAX_LEGEND = 12
NEGATIVE = "below 0: earned more than the benchmark"
# Okabe and Ito's palette, which readers with colour blindness can tell apart, then three more.
_COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
    "#7f3c8d",
    "#8c6d31",
    "#999999",
)


def plain(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return printable(text).replace("$", r"\$")


def listed(given: T | Iterable[T], kind: type[T]) -> list[T]:
    items = list(given) if isinstance(given, Iterable) else [given]
    if not items or not all(isinstance(item, kind) for item in items):
        raise FastmonError(f"expected a {kind.__name__} or a list of them, not {brief(given)}")
    return items


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # picks a backend, which figures drawn for files do not need

    return pyplot.subplots(figsize=SIZE, layout="constrained")[1]


def detached_axes() -> Axes:
    """Axes for a file, unknown to pyplot."""
    return Figure(SIZE, layout="constrained").subplots()


def rendered(figure: Any, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(
        buffer,
        format=suffix[1:],
        dpi=130,
        metadata={"Software" if suffix == ".png" else "Creator": "fastmon"},
    )
    return buffer.getvalue()


def save(figure: Any, path: disk.PathLike) -> None:
    disk.write_atomically(path, rendered(figure, disk.as_path(path).suffix.lower()))


class Canvas:
    """Axes for several series. What they have in common makes the title, and the rest their labels."""

    def __init__(self, ax: Axes | None, series: Sequence[Result], without: str | None = None) -> None:
        """`without` is what the x axis shows: "horizon", or a swept parameter."""
        self.ax = axes(ax)
        descriptions = [_described(result, without) for result in series]
        varying = [k for k, parts in enumerate(zip(*descriptions, strict=True)) if len(set(parts)) > 1] or [0]
        self.labels = [" ".join(parts[k] for k in varying) for parts in descriptions]
        self.colours = list(itertools.islice(itertools.cycle(_COLOURS), len(series)))
        self._title = " ".join(part for k, part in enumerate(descriptions[0]) if k not in varying)
        self._legend: list[tuple[Any, str]] = []
        self._means: list[float] = []
        self._dashes = itertools.cycle(["--", ":", "-."])

    def legend_entry(self, handle: Any, label: str) -> None:
        self._legend.append((handle, plain(label)))

    def band(self, x: Any, means: np.ndarray, offsets: np.ndarray, label: str, colour: str, **style: Any) -> None:
        self.legend_entry(self.ax.plot(x, means, color=colour, markersize=4, **style)[0], label)
        self.ax.fill_between(x, means + offsets[0], means + offsets[1], **self._shade(colour))
        self._means += means.tolist()

    def level(self, means: np.ndarray, offsets: np.ndarray, label: str, colour: str) -> None:
        """A band of one mean, across the whole width."""
        self.legend_entry(self.ax.axhline(means[0], color=colour, linestyle="--"), label)
        self.ax.axhspan(*(means + offsets)[:, 0], **self._shade(colour))
        self._means += means.tolist()

    def _shade(self, colour: str) -> dict[str, Any]:
        return {"color": colour, "alpha": min(0.2, 0.5 / len(self.labels)), "linewidth": 0}

    def guide(self, x: np.ndarray, y: np.ndarray, label: str) -> None:
        self.legend_entry(self.ax.plot(x, y, color="0.45", linewidth=1, linestyle=next(self._dashes))[0], label)

    def finish(self, x_label: str, y_label: str, logarithmic: bool = False) -> Axes:
        means = np.array(self._means)
        if logarithmic:
            self._use_log_axes(means)
        if (means < 0).any():
            self.legend_entry(self.ax.axhline(0, color="0.5", linewidth=0.8), NEGATIVE)
        self.ax.set_title(textwrap.fill(plain(self._title), 64), fontsize="medium")
        self.ax.set(xlabel=plain(x_label), ylabel=y_label)
        self.ax.grid(alpha=0.25)
        self._add_legend()
        return self.ax

    def _use_log_axes(self, means: np.ndarray) -> None:
        self.ax.set_xscale("log")
        if np.diff(np.log10(self.ax.get_xlim()))[0] >= 1:
            self.ax.xaxis.set_minor_formatter(NullFormatter())
        if (means > 0).all():
            self.ax.set_yscale("log")
            self.ax.set_ylim(bottom=max(self.ax.get_ylim()[0], means.min() / 30))  # a band may reach 0
        elif means.any():  # a log axis would drop these points
            smallest = max(np.abs(means[means != 0]).min(), 1e-4 * np.abs(means).max())
            self.ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(smallest)))
            self.ax.autoscale(axis="y")

    def _add_legend(self) -> None:
        """Below the axes, where it hides nothing."""
        handles, labels = zip(*self._legend[:_MAX_LEGEND], strict=True)
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4.2, "frameon": False}
        columns = int(np.clip(88 // (max(map(len, labels)) + 6), 1, 4))
        # The labels are set afterwards, since matplotlib drops those that start with an underscore.
        legend = self.ax.legend(handles, ["."] * len(labels), fontsize="small", ncols=columns, **place)  # type: ignore[call-overload]
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(label)
        if len(self._legend) > _MAX_LEGEND:
            legend.set_title(f"the first {_MAX_LEGEND} of {len(self._legend)}", {"size": "small"})


def _described(result: Result, without: str | None) -> list[str]:
    provenance, names = result.provenance, []
    for axis in ("forecaster", "game", "adversary"):
        name = provenance[axis]
        if without is not None and without.startswith(f"{axis}.") and without in provenance["sweep"]:
            rest = [
                f"{k.partition('.')[2]}={v}"
                for k, v in provenance["sweep"].items()
                if k.startswith(axis) and k != without
            ]
            name = " ".join([provenance["family"][axis], *rest])
        names.append(short(name, 44))
    parts = [names[0], names[1], f"against {names[2]}", f"at n = {count(result.horizon)}"]
    return parts[:3] if without == "horizon" else parts
