"""Run the asv suite in this environment, keep its results, and publish them: python -m benchmarks.record

It needs no network. The pages go to .asv/html; `asv preview` serves them.
"""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "bench_results"
ENVIRONMENT = f"existing-py{platform.python_version()}"


def asv(home: str, *arguments: str) -> None:
    """With a home of its own, so that the user's description of the machine is left alone."""
    environment = {**os.environ, "HOME": home, "USERPROFILE": home}
    subprocess.run([sys.executable, "-m", "asv", *arguments], cwd=ROOT, env=environment, check=True)


def without_paths(folder: Path, recorded_before: set[Path]) -> None:
    """asv names an existing environment after its interpreter's path. Other Pythons' results keep their names."""
    for path in set(folder.glob("*-existing-*.json")) - recorded_before:
        result = json.loads(path.read_text())
        result["python"] = result["params"]["python"] = platform.python_version()
        result["env_name"] = ENVIRONMENT
        path.unlink()
        (folder / f"{result['commit_hash'][:8]}-{ENVIRONMENT}.json").write_text(json.dumps(result) + "\n")


def main() -> None:
    from asv.machine import Machine  # only the bench extra has it

    facts = Machine.get_defaults()
    name = re.sub(r"\W+", "-", f"{facts['cpu']} {facts['num_cpu']} cores").lower()  # not the host's name
    commit = subprocess.run(
        ["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True, text=True, check=True
    ).stdout.strip()
    with tempfile.TemporaryDirectory() as home:
        asv(home, "machine", f"--machine={name}", f"--os={platform.system()}")
        earlier = set(RESULTS.glob(f"{name}/*.json"))
        try:
            asv(
                home,
                "run",
                "--python=same",
                f"--set-commit-hash={commit}",
                f"--machine={name}",
                "--show-stderr",
                *sys.argv[1:],
            )
        finally:
            without_paths(RESULTS / name, earlier)
        for path in earlier:  # git keeps the history
            if path.name.endswith(f"-{ENVIRONMENT}.json") and not path.name.startswith(commit[:8]):
                path.unlink()
        asv(home, "publish")


if __name__ == "__main__":
    main()
