# Builds every .v file here as the library Coflow, and fails unless each Theorem is free of assumptions.

SECONDS_PER_FILE ?= 300
COQC := timeout $(SECONDS_PER_FILE) coqc -q -noglob -R . Coflow
SOURCES := $(sort $(wildcard *.v))

.PHONY: all clean
.DELETE_ON_ERROR:

all: assumptions.txt

%.vo: %.v
	$(COQC) $<

# One line for each Theorem: its name, and what Print Assumptions says. An Admitted lemma is an assumption.
assumptions.txt: $(SOURCES:.v=.vo) Makefile
	@mkdir -p .audit
	@awk '$$1 == "Theorem" { sub(/v$$/, "", FILENAME); sub(/:.*/, "", $$2); print FILENAME $$2 }' $(SOURCES) > .audit/names
	@sed 's/\(.*\)\..*/From Coflow Require \1. Print Assumptions &./' .audit/names > .audit/Audit.v
	$(COQC) .audit/Audit.v > .audit/answers
	@paste .audit/names .audit/answers > $@
	@awk -F '\t' '$$2 != "Closed under the global context" { print "not closed: " $$0; exit 1 }' $@ \
		|| { cat .audit/answers; exit 1; }
	@echo "$$(wc -l < $@) theorems, each closed under the global context"

.depend: $(SOURCES)
	@coqdep -R . Coflow $^ > $@

clean:
	rm -rf *.vo *.vok *.vos *.glob .*.aux .*.cache .audit .depend assumptions.txt

ifneq ($(MAKECMDGOALS),clean)
include .depend
endif
