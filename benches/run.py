#!/usr/bin/env python3
"""Times thetagrid beside its peers, in one run and on one thread, and prints the ratios.

The peers are installed into benches/.venv on first use. Each module in benches/sections is a
section, with a docstring that says what it measures and a function `run()`.
"""

import argparse
import ast
import importlib
import os
import subprocess
import sys
import venv
from pathlib import Path

import harness

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def sections() -> dict[str, str]:
    """Each section's name and docstring, read without importing its peers."""
    modules = sorted((HERE / "sections").glob("[a-z]*.py"))
    return {
        path.stem.replace("_", "-"): ast.get_docstring(ast.parse(path.read_bytes())) or ""
        for path in modules
    }


def install_peers() -> None:
    """Makes the virtual environment, unless it already meets the current requirements."""
    wanted, installed = HERE / "requirements.txt", ENVIRONMENT / "requirements.txt"
    if installed.exists() and installed.read_bytes() == wanted.read_bytes():
        return
    print(f"Installing the peers into {ENVIRONMENT}", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True)
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "-r", wanted], check=True)
    installed.write_bytes(wanted.read_bytes())


def peer_variables() -> dict[str, str]:
    """One thread for every library, and OpenBLAS free to pick its best kernels."""
    handicaps = {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"}
    variables = {name: value for name, value in os.environ.items() if name not in handicaps}
    pools = ["OMP", "OPENBLAS", "MKL", "RAYON"]
    return variables | {f"{pool}_NUM_THREADS": "1" for pool in pools}


def main() -> int:
    known = sections()
    listing = "\n".join(f"  {name:14}{text.splitlines()[0]}" for name, text in known.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("section", nargs="*", help="the sections to run (default: all)")
    parser.add_argument("--no-build", action="store_true", help="time the last release build")
    parser.add_argument(
        "--against", type=Path, metavar="PATH", help="another build of the command, for `release`"
    )
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for name in set(arguments.section) - set(known):
        parser.error(f"no section is called {name!r}; use {', '.join(known)}")

    if not arguments.inside:
        if arguments.against:
            if not (arguments.against.is_file() and os.access(arguments.against, os.X_OK)):
                parser.error(f"--against {arguments.against} is no program; give a built thetagrid")
            os.environ[harness.OTHER_BUILD] = str(arguments.against.resolve())
        elif "release" in arguments.section:
            parser.error("the section release needs --against PATH, another build of the command")
        install_peers()
        if not arguments.no_build:
            harness.build()
        command = [str(PYTHON), "-u", __file__, "--inside", *arguments.section]
        return subprocess.run(command, env=peer_variables(), check=False).returncode

    print(harness.describe_machine())
    for name in arguments.section or known:
        print(f"\n## {name}\n\n{known[name]}")
        importlib.import_module(f"sections.{name.replace('-', '_')}").run()
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (subprocess.CalledProcessError, FileNotFoundError) as error:
        sys.exit(f"error: {error}")
