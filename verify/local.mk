# The Spin models and the proofs. VERIFY_JOBS is how many checks run at once.
VERIFY_JOBS = 2
PYTHON_FOR_Z3 = /usr/bin/python3
run_verify = CC='$(CC)' $(PYTHON_FOR_Z3) -B $(srcdir)/verify/run.py --jobs $(VERIFY_JOBS)

.PHONY: verify verify-quick verify-models verify-proofs diagrams

verify: explore scaling
	$(AM_V_at)$(run_verify) proofs models

verify-quick: explore-quick
	$(AM_V_at)$(run_verify) --quick proofs models

verify-models:
	$(AM_V_at)$(run_verify) models

verify-proofs:
	$(AM_V_at)$(run_verify) proofs

diagrams:
	$(AM_V_GEN)$(PYTHON_FOR_Z3) -B $(srcdir)/verify/draw.py

EXTRA_DIST += \
	verify/check.py \
	verify/draw.py \
	verify/models/__init__.py \
	verify/models/catalog.py \
	verify/models/checks.py \
	verify/models/common.pml \
	verify/models/counter.pml \
	verify/models/fair.pml \
	verify/models/gate.pml \
	verify/models/liu.pml \
	verify/models/lock.pml \
	verify/models/mutex.pml \
	verify/models/park.pml \
	verify/models/queue.pml \
	verify/models/reader-priority.pml \
	verify/models/slots.pml \
	verify/models/starvation.pml \
	verify/models/threads.pml \
	verify/models/turnstile-alone.pml \
	verify/models/turnstile-spec.pml \
	verify/models/turnstile.pml \
	verify/models/wake-one.pml \
	verify/models/zheng-invariant.pml \
	verify/models/zheng.pml \
	verify/proofs/__init__.py \
	verify/proofs/checks.py \
	verify/proofs/conformance.py \
	verify/proofs/diagram.py \
	verify/proofs/drawing.py \
	verify/proofs/fair.py \
	verify/proofs/fair_reader.py \
	verify/proofs/fair_writer.py \
	verify/proofs/logic.py \
	verify/proofs/mutex.py \
	verify/proofs/nugraheni.py \
	verify/proofs/order.py \
	verify/proofs/promela.py \
	verify/proofs/reader_priority.py \
	verify/run.py \
	verify/spin.py
