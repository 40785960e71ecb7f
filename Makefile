# `make demo` plans the sample town, and `make test` runs every test. Both install what they need.

# The reference data: real cities, benchmark instances and an independent checker. Tests that need it skip without it.
SHARED ?= ../shared
export SHARED

VENV = target/venv
PYTHON = $(VENV)/bin/python
NODE = tools/js/node_modules/.bin
SCRIPTS = src/export/report/scripts
LINEPLAN = target/release/lineplan

.PHONY: demo build wheel plugin test lint bench qgis check-install sample

demo: build
	$(LINEPLAN) run pipelines/demo/study.toml

build:
	@tools/need.sh build
	cargo build --release --locked

# The program as a wheel in target/wheels, which pip installs without a compiler.
wheel: build $(VENV)/ready
	$(VENV)/bin/maturin build --release --locked --out target/wheels

plugin:
	python3 tools/make_plugin.py

test: build $(VENV)/ready
	cargo test --release --locked
	$(PYTHON) -m pytest

lint: build $(VENV)/ready $(NODE)
	cargo fmt --check
	cargo clippy --release --locked --all-targets -- -D warnings
	$(PYTHON) -m ruff check --no-cache
	$(PYTHON) -m ruff format --no-cache --check
	$(PYTHON) -m mypy --cache-dir target/mypy
	$(VENV)/bin/shellcheck .ci/run tools/*.sh
	$(NODE)/prettier --config tools/js/package.json --check $(SCRIPTS)
	$(NODE)/eslint --config tools/js/eslint.config.mjs $(SCRIPTS)
	$(NODE)/tsc --project tools/js

# BENCH names some of the groups in benches/run.py; all of them take about four hours.
bench: build $(VENV)/ready target/cafein/ready
	@tools/need.sh browser
	cargo bench --locked --bench kernel
	$(PYTHON) benches/run.py $(BENCH)

# Opens a project in real QGIS and draws it into target/pictures.
EXPORT ?= pipelines/demo/out/export
qgis: $(if $(filter pipelines/demo/%,$(EXPORT)),demo)
	@tools/need.sh qgis
	/usr/bin/python3 tools/render_project.py $(EXPORT) target/pictures

# `cargo install` takes the program out of the build folder, so it is put back.
check-install: wheel
	tools/check_install.sh
	cargo build --release --locked

sample: $(VENV)/ready
	$(PYTHON) tools/make_sample_city.py

# Only one benchmark needs it.
target/cafein/ready: $(VENV)/ready
	python3 -m venv target/cafein
	target/cafein/bin/python -m pip install --quiet cafein==0.29.0 pyarrow==26.0.1
	@touch $@

$(NODE): tools/js/package.json
	@tools/need.sh node
	npm install --prefix tools/js --no-package-lock --no-audit --no-fund
	@touch $@

$(VENV)/ready: tools/requirements.txt
	@tools/need.sh python
	python3 -m venv $(VENV)
	$(PYTHON) -m pip install --quiet --requirement $<
	@touch $@
