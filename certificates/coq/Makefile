# Builds every .v file here as the library Coflow, and fails unless each Theorem is free of assumptions.

SECONDS_PER_FILE ?= 300
COQC := timeout $(SECONDS_PER_FILE) coqc -q -noglob -R . Coflow
SOURCES := $(sort $(wildcard *.v))

.PHONY: all clean
.DELETE_ON_ERROR:

all: assumptions.txt

%.vo: %.v
	$(COQC) $<

# One line for each Theorem: its name, and what Print Assumptions says. An Admitted lemma is an assumption,
# and so is a check that was switched off. Only one answer passes, and it takes one line.
assumptions.txt: $(SOURCES:.v=.vo) Makefile
	@mkdir -p .audit
	@awk '$$1 == "Theorem" { sub(/:.*/, "", $$2); print substr(FILENAME, 1, length(FILENAME) - 1) $$2 }' \
		$(SOURCES) > .audit/names
	@test -s .audit/names || { echo "no theorem was found"; exit 1; }
	@sed 's/\(.*\)\..*/From Coflow Require \1. Print Assumptions &./' .audit/names > .audit/Audit.v
	$(COQC) .audit/Audit.v > .audit/answers
	@paste .audit/names .audit/answers > $@
	@awk -F '\t' '$$2 != "Closed under the global context" { print "not closed: " $$1; exit 1 }' $@ \
		|| { grep -v '^Closed under' .audit/answers; exit 1; }
	@echo "$$(wc -l < $@) theorems, each closed under the global context"

.depend: $(SOURCES)
	@coqdep -R . Coflow $^ > $@

clean:
	rm -rf *.vo *.vok *.vos *.glob .*.aux .*.cache .audit .depend assumptions.txt

ifneq ($(MAKECMDGOALS),clean)
include .depend
endif
