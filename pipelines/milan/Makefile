INPUTS = data/gtfs.zip data/milan.osm.pbf
SCENARIOS = leaner richer
SET_leaner = --set system.tram.budget_share=0.8
SET_richer = --set system.tram.budget_share=1.2

include ../study.mk
