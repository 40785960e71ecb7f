INPUTS = data/poa_eptc.zip data/poa_trensurb.zip data/poa_osm.pbf data/poa_hexgrid.csv
SCENARIOS = leaner richer
SET_leaner = --set system.bus.budget_share=0.8
SET_richer = --set system.bus.budget_share=1.2

include ../study.mk
