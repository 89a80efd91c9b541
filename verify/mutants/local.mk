# make mutants: docs/verification.md describes it.
MUTANTS = 20
SEED = 1
mutants_source = mutants-source

.PHONY: mutants
mutants:
	$(AM_V_at)$(MAKE) -s distdir distdir=$(mutants_source)
	$(AM_V_at)python3 -B $(srcdir)/verify/mutants/sample.py $(mutants_source) --mutants '$(MUTANTS)' \
		--seed '$(SEED)' --jobs $(VERIFY_JOBS) $(MUTANTS_FLAGS); \
	status=$$?; rm -rf $(mutants_source); exit $$status

EXTRA_DIST += verify/mutants/harmless.py verify/mutants/sample.py verify/mutants/slips.py \
	verify/mutants/workshop.py
