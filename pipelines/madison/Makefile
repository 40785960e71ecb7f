INPUTS = data/gtfs.zip data/zones.csv data/od.csv data/boardings.csv
SCENARIOS = five cheapest
SET_five = --set passengers.max_changes=5
SET_cheapest = --set passengers.minimize=cost

include ../study.mk
