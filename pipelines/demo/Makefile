INPUTS = $(wildcard ../../sample_feeds/eldermouth/*.* ../../sample_feeds/eldermouth/gtfs/*)
SCENARIOS = leaner richer
SET_leaner = --set system.bus.budget_share=0.8
SET_richer = --set system.bus.budget_share=1.2

include ../study.mk
