"""Redraw docs/diagrams from the proofs."""

from proofs.checks import PROOFS
from proofs.drawing import draw

if __name__ == "__main__":
    for proof in PROOFS:
        draw(proof)
