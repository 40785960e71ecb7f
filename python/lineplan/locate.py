"""Finds the lineplan program. QGIS is often started without the PATH of a terminal, and has a Python of its own."""

from __future__ import annotations

import glob
import os
import shutil
import sysconfig

# Where pip, pipx and cargo put programs for the other Pythons of a machine.
USUAL_FOLDERS = (
    "~/.local/bin",
    "~/.cargo/bin",
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "~/Library/Python/3.*/bin",
    "/Library/Frameworks/Python.framework/Versions/3.*/bin",
    "$APPDATA/Python/Python3*/Scripts",
    "$LOCALAPPDATA/Programs/Python/Python3*/Scripts",
    "$LOCALAPPDATA/Python/pythoncore-*/Scripts",
    "$LOCALAPPDATA/Packages/PythonSoftwareFoundation.*/LocalCache/local-packages/Python3*/Scripts",
    "$PROGRAMFILES/Python3*/Scripts",
)


def locate(name: str) -> str | None:
    """This Python's own comes first, because it was installed together with this client."""
    own = [sysconfig.get_path("scripts"), os.environ.get("PATH", ""), sysconfig.get_path("scripts", f"{os.name}_user")]
    patterns = (os.path.expandvars(os.path.expanduser(pattern)) for pattern in USUAL_FOLDERS)
    usual = [folder for pattern in patterns if not pattern.startswith("$") for folder in sorted(glob.glob(pattern))]
    return shutil.which(name, path=os.pathsep.join(filter(None, own + usual)))
