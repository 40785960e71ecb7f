# Shared by the studies in this folder. Each scenario is one command with an output folder of its own,
# so `make -j` runs them side by side. A study's Makefile sets:
#   INPUTS      the files that the study reads
#   SCENARIOS   names, each with a variable SET_<name> of further arguments

LINEPLAN ?= $(firstword $(wildcard ../../target/release/lineplan) lineplan)

.PHONY: plan scenarios
plan: out/export/report.html
scenarios: out-comparison/comparison.html

out-comparison/comparison.html: out/export/report.html $(SCENARIOS:%=out-%/export/report.html)
	$(LINEPLAN) compare out $(SCENARIOS:%=out-%) --out out-comparison

# lineplan itself knows what is up to date, and may leave the report untouched.
out/export/report.html: study.toml $(INPUTS)
	$(LINEPLAN) run study.toml $(FLAGS)
	@touch $@

out-%/export/report.html: study.toml $(INPUTS)
	$(LINEPLAN) run study.toml --out out-$* $(SET_$*) $(FLAGS)
	@touch $@

# A real city's files are not in the repository: `make DATA=folder` links to them.
data/%:
	@test -e "$(DATA)/$*" || { echo "Name the folder that holds $*: make DATA=folder"; exit 2; }
	@mkdir -p data
	ln -sf "$(abspath $(DATA))/$*" $@
