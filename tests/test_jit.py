"""The layer over Numba's internals. If a new Numba breaks fastmon, look here first."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fastmon as fm
from fastmon.jit import compiler, lanes
from fastmon.jit.binomial import binomial
from fastmon.jit.draws import Purpose, Streams, draw, uniform
from fastmon.jit.vectors import WIDTH
from tests import plain


def uncached(function):
    return compiler.hosting_user_code(compiler.inline(function))


@pytest.mark.parametrize("width", [1, WIDTH])
def test_exp2_is_accurate(width):
    @uncached
    def apply(values):
        for i in range(len(values)):
            values[i] = lanes.exp2(values[i])

    x = -np.abs(np.random.default_rng(0).normal(size=(width, 5000))) * np.geomspace(1e-9, 100, 5000)
    x[:, :3] = 0, -1e9, -np.inf
    values = lanes.from_runs(x)
    apply(values)
    assert np.abs(lanes.by_run(values) / np.exp2(np.maximum(x, -500)) - 1).max() < 1e-15


def test_lanes_draw_numpys_words():
    @uncached
    def fill(stream, out):
        for i in range(len(out)):
            out[i] = uniform(stream)

    out = lanes.zeros(50, WIDTH)
    fill(Streams(9, 1000, WIDTH).lanes(Purpose.SIGNALS), out)
    for lane, row in enumerate(lanes.by_run(out)):
        expected = plain.stream(9, 1000 + lane, plain.SIGNALS)
        assert row.tolist() == [expected() for _ in row]


def test_the_largest_draw_never_lands_on_probability_zero():
    largest = np.array([2**64 - 1, 0, 0, 0], np.uint64)
    index, chance = uncached(lambda law, stream: draw(law, stream))(np.array([0.1] * 10 + [0.0]), largest)
    assert (index, chance) == (9, 0.1)


@uncached
def fill_binomials(stream, n, p, out):
    for i in range(len(out)):
        out[i] = binomial(stream, n, p)


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (5, 0.3),
        (19, 0.5),
        (21, 0.5),
        (100, 0.93),
        (1000, 0.0101),
        (10**7, 0.3),
        (10**12, 3e-12),
        (10**12, 4e-11),
        (10**15, 0.5),
    ],
)
def test_binomials_have_the_exact_law(n, p):
    draws, law = np.empty(400_000, np.int64), stats.binom(n, p)
    fill_binomials(Streams(0, 0, 1).lanes(Purpose.ACTIONS), n, p, draws)
    edges = np.unique(np.clip(np.rint(law.mean() + law.std() * np.linspace(-3.5, 3.5, 40)), 0, n - 1))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(draws)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, draws), minlength=len(expected)), expected).pvalue > 0.001


PROBE = """
import sys, numba, fastmon as fm
from numba.core import event
from fastmon.engine.rounds import play_rounds
with event.install_recorder("numba:compile") as compilations:
    for forecaster in sys.argv[1:]:
        fm.simulate("label-efficient", forecaster, "iid", horizon=10, runs=16)
print("compiled", len(compilations.buffer))
if compilations.buffer:
    for signature in play_rounds.signatures:
        print("kernel", play_rounds.inspect_asm(signature))
"""


@pytest.fixture
def probe(tmp_path):
    """Runs PROBE on a private copy of the package, which has no cache yet."""
    shutil.copytree(Path(fm.__file__).parent, tmp_path / "fastmon", ignore=shutil.ignore_patterns("__pycache__"))

    def run(*forecasters, **environment):
        environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | environment
        command = [sys.executable, "-c", PROBE, *forecasters]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True).stdout

    return run


def test_hot_loops_are_vectorised_and_a_second_process_compiles_nothing(probe, tmp_path):
    kernels = probe("lms", "vertex-hedge").split("\nkernel ")[1:]
    assert len(kernels) == 2
    for assembly in kernels:
        packed, scalar = (
            len(re.findall(p, assembly)) for p in (r"vfmadd\d+pd.*[yz]mm|fmla.*2d", r"vfmadd\d+sd|fmadd\s+d")
        )
        assert packed >= 20
        assert scalar == 0
    assert probe("lms", "vertex-hedge", "feedexp3").strip() == "compiled 0"
    with (tmp_path / "fastmon/forecasters/shared/weights.py").open("a") as step:
        step.write("# an edit in another file than the kernel's\n")
    assert "compiled 0" not in probe("lms")


def test_a_damaged_cache_costs_only_a_compilation(probe, tmp_path):
    probe("uniform")
    files = list(tmp_path.rglob("*.nb[ic]"))
    assert files
    for path in files:
        path.write_bytes(path.read_bytes()[:20])
    assert "compiled 0" not in probe("uniform")
    assert probe("uniform").strip() == "compiled 0"


def test_it_runs_where_no_cache_can_be_written(probe, tmp_path):
    (tmp_path / "fastmon/engine/__pycache__").touch()  # a file, so that not even root can make the folder
    assert "compiled" in probe("uniform", XDG_CACHE_HOME=os.devnull, HOME=os.devnull)
    assert not list(tmp_path.rglob("*.nbi"))


def test_sources_that_change_after_import_leave_the_cache_alone(probe, tmp_path):
    pull = "import fastmon.engine.rounds; open('fastmon/forecasters/baselines/fixed.py', 'a').write('# pulled')"
    play = "import fastmon; fastmon.simulate('xor', 'uniform', horizon=1, runs=1)"
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    subprocess.run([sys.executable, "-c", f"{pull}; {play}"], cwd=tmp_path, env=environment, check=True)
    assert not list(tmp_path.rglob("*.nbi"))
