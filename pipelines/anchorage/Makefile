INPUTS = data/before.zip data/zones.csv data/od.csv
SCENARIOS = as-drawn
# The planners' network runs 11% more minutes.
SET_as-drawn = --set system.bus.budget_share=1.11

include ../study.mk

.PHONY: drawn
drawn: study.toml $(INPUTS) data/after.zip
	$(LINEPLAN) evaluate study.toml --feed data/after.zip --date 2018-01-24 --out out-drawn $(FLAGS)
