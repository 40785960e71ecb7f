"""Packs the QGIS plugin, with the crate's version, as target/lineplan-qgis.zip."""

import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    target, source = ROOT / "target/lineplan-qgis.zip", ROOT / "plugin/lineplan"
    target.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("lineplan/metadata.txt", (source / "metadata.txt").read_text().replace("@VERSION@", version))
        for path in [*sorted(source.glob("*.py")), *sorted(ROOT.glob("LICENSE-*"))]:
            archive.write(path, f"lineplan/{path.name}")
    print(f"Install {target} with Plugins > Manage and Install Plugins > Install from ZIP.")


if __name__ == "__main__":
    main()
