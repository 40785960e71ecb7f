#!/bin/sh
# Installs lineplan from its wheel, from its package and from its git repository, and runs each outside the checkout.
set -eu

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python3 -m venv "$scratch/wheel"
"$scratch/wheel/bin/pip" install --quiet --no-index --find-links "$checkout/target/wheels" lineplan
# With nothing else on the path, and so without Rust.
(cd "$scratch" && env -i PATH="$scratch/wheel/bin" lineplan demo && test -s eldermouth/out/export/report.html)
client='import lineplan; study = lineplan.Study("eldermouth/study.toml"); assert study.score(study.plan())["saved_percent"] > 0'
(cd "$scratch" && env -i wheel/bin/python -c "$client")

# Sharing the checkout's build folder saves compiling the dependencies again.
export CARGO_TARGET_DIR="$checkout/target" CMAKE_TOOLCHAIN_FILE="$checkout/.cargo/unity.cmake"
cargo package --manifest-path "$checkout/Cargo.toml" --locked --no-verify --allow-dirty
cp -R "$checkout/sample_feeds/eldermouth/gtfs" "$scratch"
cd "$scratch"
version=$(cargo pkgid --manifest-path "$checkout/Cargo.toml" | sed 's/.*[#@]//')
tar -xzf "$checkout/target/package/lineplan-$version.crate"
cargo install --locked --root package --path "lineplan-$version"
cargo install --locked --root git --git "file://$checkout"

for source in package git; do
    "$source/bin/lineplan" init gtfs --dir "$source/study"
    "$source/bin/lineplan" run "$source/study/study.toml" --set solver.effort=0.05
    test -s "$source/study/out/export/report.html"
done
