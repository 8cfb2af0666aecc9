"""ρ and v of a game, tabulated with HiGHS into flat arrays that kernels read."""

from fastmon.table.table import Table, tabulate

__all__ = ["Table", "tabulate"]
