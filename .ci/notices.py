#!/usr/bin/env python3
"""Prints the licence notices that must ship with a build of one of the workspace's packages.

They are the files that each linked crate publishes, at any depth. That takes in what a crate's
`license` field leaves out: the font's notice, for one.
"""

import argparse
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
NOTICE = re.compile(r"(UN)?LICEN[CS]E|COPYING|COPYRIGHT|NOTICE", re.IGNORECASE)
RULE = "\n" + "=" * 100 + "\n"


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--all-features"]
    return subprocess.check_output(command, cwd=ROOT, encoding="utf-8")


def linked_crates(package: str, target: str | None) -> list[dict[str, Any]]:
    """The third-party crates whose code is in the build."""
    platform = ["--target", target] if target else []
    tree = cargo("tree", "-p", package, "-e", "normal,no-proc-macro", "--prefix=none", *platform)
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [it for it in crates if it["source"] and (it["name"], f"v{it['version']}") in linked]


def notices(crate: dict[str, Any]) -> list[str]:
    """The crate's own texts, and the standard one for its licence if it publishes none."""
    folder = Path(crate["manifest_path"]).parent
    files = [it for it in sorted(folder.rglob("*")) if it.is_file() and NOTICE.match(it.name)]
    texts = [it.read_text("utf-8", "replace").strip() for it in files if it.suffix != ".rs"]
    if any(it.parent == folder and re.match("LICEN|COPYING$", it.name.upper()) for it in files):
        return texts
    if "MIT" not in re.split(" OR |/", crate["license"] or ""):
        sys.exit(f"{crate['name']} publishes no text for its licence, {crate['license']}")
    holders = ", ".join(crate["authors"]) or f"the authors of {crate['name']}"
    ours = (ROOT / "LICENSE-MIT").read_text("utf-8")
    return [f"Copyright (c) {holders}\n\n{ours[ours.index('Permission is') :].strip()}", *texts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("package", choices=["thetagrid", "thetagrid-python"])
    parser.add_argument("--target", help="the target triple, if not this machine's")
    arguments = parser.parse_args()

    lines = ["thetagrid includes these crates, unchanged. Each one's source is where shown.\n"]
    users: defaultdict[str, list[str]] = defaultdict(list)
    for crate in linked_crates(arguments.package, arguments.target):
        name = f"{crate['name']} {crate['version']}"
        lines.append(f"{name} ({crate['license']}) {crate['repository'] or ''}".strip())
        for text in dict.fromkeys(notices(crate)):
            users[text].append(name)
    lines += (f"{RULE}{', '.join(names)}{RULE}\n{text}" for text, names in users.items())
    sys.stdout.buffer.write("\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main()
