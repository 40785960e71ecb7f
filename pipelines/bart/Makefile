INPUTS = data/gtfs.zip data/od-weekday-2017-02.csv
SCENARIOS = leaner richer
SET_leaner = --set system.metro.budget_share=0.8
SET_richer = --set system.metro.budget_share=1.2

include ../study.mk
