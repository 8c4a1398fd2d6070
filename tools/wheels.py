"""Check that pip finds a wheel for every requirement on the common machines. Nothing is installed.

Usage: python -m tools.wheels [--machine NAME ...] [--python 3.13 ...] [--all]
With pip 25.3 or later, an index that serves the wheels' metadata spares their download.
"""

import argparse
import json
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
# Rankscope does without these where they have no wheel.
OPTIONAL = ("gemmi",)
# Given `--platform`, pip still judges markers by the machine that it runs on.
_PIP_ELSEWHERE = """
import json, runpy, sys
from pip._vendor.packaging import markers
there = {**markers.default_environment(), **json.loads(sys.argv.pop(1))}
markers.default_environment = lambda: dict(there)
runpy.run_module("pip", run_name="__main__")
"""


class Machine(NamedTuple):
    """`lacking` are the Pythons for which some wheel is known to be missing."""

    system: str
    processor: str
    tags: tuple[str, ...]
    lacking: tuple[str, ...] = ("3.15",)  # scikit-image has only a prerelease for it

    def markers(self, python: str) -> dict[str, str]:
        return {
            "os_name": "nt" if self.system == "Windows" else "posix",
            "sys_platform": "win32" if self.system == "Windows" else self.system.lower(),
            "platform_system": self.system,
            "platform_machine": self.processor,
            "python_version": python,
            "python_full_version": f"{python}.0",
            "implementation_version": f"{python}.0",
        }


def _linux(processor: str) -> Machine:
    """With glibc 2.28. pip adds the older tags for macOS by itself, but not for Linux."""
    tags = [*(f"manylinux_2_{minor}" for minor in range(28, 4, -1)), "manylinux2014"]
    return Machine("Linux", processor, tuple(f"{tag}_{processor}" for tag in tags))


MACHINES = {
    "linux-x64": _linux("x86_64"),
    "linux-arm": _linux("aarch64"),
    # numba 0.62 is the last with a wheel for it.
    "mac-intel": Machine("Darwin", "x86_64", ("macosx_13_0_x86_64",), ("3.14", "3.15")),
    "mac-arm": Machine("Darwin", "arm64", ("macosx_14_0_arm64",)),
    "windows-x64": Machine("Windows", "AMD64", ("win_amd64",)),
    # The x64 Python, under emulation. For the native one, pyarrow and Biopython have no wheels.
    "windows-arm": Machine("Windows", "ARM64", ("win_amd64",)),
    "windows-arm-native": Machine("Windows", "ARM64", ("win_arm64",), PYTHONS),
}


class Unresolved(Exception):
    """pip found no set of wheels."""


def resolve(machine: Machine, python: str, requirements: Path) -> dict[str, str]:
    """The version of each package that pip would install."""
    with TemporaryDirectory() as scratch:
        report = Path(scratch, "report.json")
        command = [sys.executable, "-c", _PIP_ELSEWHERE, json.dumps(machine.markers(python))]
        command += ["install", "--dry-run", "--quiet", "--ignore-installed", "--only-binary=:all:"]
        command += ["--target", scratch, "--report", str(report), "--python-version", python]
        command += [f"--platform={tag}" for tag in machine.tags]
        ended = subprocess.run([*command, "-r", requirements], capture_output=True, text=True)
        if ended.returncode:
            if lacking := re.search(r"No matching distribution found for ([\w.-]+)", ended.stderr):
                raise Unresolved(f"no wheel of {lacking[1]}")
            raise Unresolved(" ".join(ended.stderr.split())[:300])
        chosen = [item["metadata"] for item in json.loads(report.read_text("utf-8"))["install"]]
    # A real installation would build a final release from source before it took one of these.
    for package in chosen:
        if re.search(r"\d\.?(a|b|rc|dev)\d", package["version"]):
            raise Unresolved(f"only a prerelease of {package['name']} has a wheel")
    return {package["name"].lower(): package["version"] for package in chosen}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--machine", nargs="+", choices=MACHINES, default=list(MACHINES))
    parser.add_argument("--python", nargs="+", default=PYTHONS)
    parser.add_argument("--requirements", type=Path, default=ROOT / "requirements.txt")
    parser.add_argument("--all", action="store_true", help="also the pairs known to have no wheels")
    options, failed = parser.parse_args(), False
    for name in options.machine:
        for python in options.python:
            if python in MACHINES[name].lacking and not options.all:
                continue
            try:
                found = resolve(MACHINES[name], python, options.requirements)
            except Unresolved as reason:
                failed, outcome = True, f"FAILS: {reason}"
            else:
                absent = [f"without {package}" for package in OPTIONAL if package not in found]
                outcome = ", ".join([f"resolves with numba {found.get('numba')}", *absent])
            print(f"{name}, Python {python}: {outcome}", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
