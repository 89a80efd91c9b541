"""Turn the proofs and their broken variants into checks."""

from functools import partial

from check import Check, Outcome
from proofs import drawing, fair, fair_reader, fair_writer, nugraheni, reader_priority
from proofs.conformance import Nonconforming, System, conform
from proofs.diagram import Broken, Proof
from proofs.promela import encode
from spin import Result, Search, search

PROOFS = [nugraheni.PROOF, fair.PROOF, fair_reader.PROOF, fair_writer.PROOF, reader_priority.PROOF]
BROKEN = (nugraheni.BROKEN + fair.BROKEN + fair_reader.BROKEN + fair_writer.BROKEN
          + reader_priority.BROKEN)


def proof_checks() -> list[Check]:
    return ([Check(f"proof {proof.name} [{proof.scope}]", partial(_holds, proof))
             for proof in PROOFS]
            + [Check(f"drawing {proof.name}", partial(_drawn, proof)) for proof in PROOFS]
            + [Check(f"broken proof {broken.proof.name}: {broken.name}", partial(_caught, broken))
               for broken in BROKEN])


def _search(proof: Proof, system: System, name: str) -> Result:
    model = encode(proof, system, proof.properties[name])
    return search({"diagram.pml": model}, Search("diagram.pml", cycles=True))


def _holds(proof: Proof) -> Outcome:
    try:
        system = conform(proof)
    except Nonconforming as error:
        return Outcome(False, str(error))
    results = {name: _search(proof, system, name) for name in proof.properties}
    lines = [f"{len(system.nodes)} nodes conform to {len(proof.specification.actions)} actions"]
    lines += [f"assumed for progress: {'; '.join(proof.specification.fair)}"]
    if proof.basis:
        lines += [f"given the nodes of {proof.basis.name}, and that {' and '.join(proof.lemmas)}"]
    lines += [f"{name}: {result.violation or f'{result.states:,} states'}"
              for name, result in results.items()]
    passed = not any(result.violation for result in results.values())
    return Outcome(passed, "\n       ".join(lines))


def _caught(broken: Broken) -> Outcome:
    try:
        system = conform(broken.proof)
    except Nonconforming as error:
        reason = str(error).splitlines()[0]
        expected = not broken.refuted and broken.symptom in reason
        return Outcome(expected, f"rejected by Z3: {reason}")
    if broken.refuted and _search(broken.proof, system, broken.refuted).violation:
        return Outcome(True, f"rejected by Spin: '{broken.refuted}' fails")
    return Outcome(False, "accepted")


def _drawn(proof: Proof) -> Outcome:
    path = drawing.path_of(proof)
    if path.exists() and drawing.fingerprint(proof) in path.read_text(encoding="utf-8"):
        return Outcome(True, f"docs/diagrams/{path.name} shows what was checked")
    return Outcome(False, f"docs/diagrams/{path.name} is out of date: run 'make diagrams'")
