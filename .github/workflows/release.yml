# Builds the wheels and the QGIS plugin for a version's tag, and attaches them to a draft of its release.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

jobs:
  wheel:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out target/wheels
          rust-toolchain: stable
          manylinux: "2_28"
          before-script-linux: dnf install -y clang-devel
      - name: Plan the demo from the wheel
        shell: bash
        run: |
          python -m pip install --no-index --find-links target/wheels lineplan
          cd "$RUNNER_TEMP" && lineplan demo
          python -c "import lineplan; assert lineplan.Study('eldermouth/study.toml').results().saved_percent > 0"
      - uses: actions/upload-artifact@v6
        with:
          name: wheel-${{ matrix.system }}
          path: target/wheels/*.whl

  release:
    if: startsWith(github.ref, 'refs/tags/')
    needs: wheel
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with:
          path: target/wheels
          merge-multiple: true
      - run: make plugin
      - run: gh release create "$GITHUB_REF_NAME" --draft target/wheels/*.whl target/lineplan-qgis.zip
        env:
          GH_TOKEN: ${{ github.token }}
