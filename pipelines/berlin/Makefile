INPUTS = data/gtfs.zip data/zones.geojson
SCENARIOS = leaner richer
SET_leaner = --set system.tram.budget_share=0.8
SET_richer = --set system.tram.budget_share=1.2

include ../study.mk

.PHONY: paper
paper: paper.toml $(INPUTS)
	$(LINEPLAN) run paper.toml --out out-paper $(FLAGS)
