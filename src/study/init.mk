# `make` plans the study. Add the files that the study comes to name to INPUTS.
LINEPLAN ?= lineplan
INPUTS = study.toml @FEEDS@

out/export/report.html: $(INPUTS)
	$(LINEPLAN) run study.toml
	@touch $@

# Stands in for a file whose name make cannot read.
.PHONY: ALWAYS
