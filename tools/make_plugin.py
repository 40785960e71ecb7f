"""Packs the QGIS plugin, with the crate's version, as target/lineplan-qgis.zip."""

import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    target, source = ROOT / "target/lineplan-qgis.zip", ROOT / "python"
    target.parent.mkdir(exist_ok=True)
    licences = "\n\n".join(path.read_text() for path in sorted(ROOT.glob("LICENSE-*")))
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("lineplan/metadata.txt", (source / "metadata.txt").read_text().replace("@VERSION@", version))
        # The plugin repository asks for a file of this name.
        archive.writestr("lineplan/LICENSE", f"You may use lineplan under either of these licences.\n\n{licences}")
        for path in sorted(source.rglob("*.py")):
            archive.write(path, path.relative_to(source))
    print(f"Install {target} with Plugins > Manage and Install Plugins > Install from ZIP.")


if __name__ == "__main__":
    main()
