"""Draw a proof's diagram with Graphviz."""

import hashlib
import html
import re
import subprocess
import textwrap
from itertools import chain
from pathlib import Path
from typing import Sequence

from proofs.diagram import Proof

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "diagrams"
SYMBOLS = {r"\bimplies\(([^,]*), (.*)\)$": r"\1 ⇒ \2", r"not empty\((\w+)\)": r"\1 ≠ ∅",
           r"empty\((\w+)\)": r"\1 = ∅", r"single\((\w+)\)": r"|\1| = 1",
           "==": "=", "!=": "≠", "<=": "≤", ">=": "≥", r" \* ": " ", r"\bnot ": "¬",
           r"\band\b": "∧", r"\bor\b": "∨", "-": "−"}
EDGE_LABEL_WIDTH = 20

STYLE = """\
graph [fontname="Helvetica", fontsize=12, nodesep=0.5, ranksep=0.25, pad=0.2, labelloc=b]
node [fontname="Helvetica", fontsize=12, shape=box, style="rounded,filled", fillcolor="#eef3fa",
      color="#44618a", margin="0.1,0.04"]
edge [fontname="Helvetica", fontsize=11, color="#666666", fontcolor="#8a2d0b"]"""


def path_of(proof: Proof) -> Path:
    return FOLDER / f"{proof.name}.svg"


def fingerprint(proof: Proof) -> str:
    """Kept in the drawing, to tell whether it is current whichever Graphviz laid it out."""
    return "sha256_" + hashlib.sha256(_body(proof).encode()).hexdigest()[:16]


def draw(proof: Proof) -> None:
    source = f'digraph "{proof.name}" {{\nid="{fingerprint(proof)}"\n{_body(proof)}\n}}\n'
    subprocess.run(["dot", "-Tsvg", "-o", path_of(proof)], input=source.encode(), check=True)


def _body(proof: Proof) -> str:
    diagram = proof.diagram
    nodes = [f'"{name}" [label=<{_block(name, formulas)}>, penwidth={1 if index else 3}]'
             for index, (name, formulas) in enumerate(diagram.nodes.items())]
    edges = [f'"{source}" -> "{target}" [label="{_edge_label(actions)}"]'
             for (source, target), actions in diagram.edges.items()]
    return "\n".join([STYLE, *nodes, *edges, *_legend(proof)])


def _legend(proof: Proof) -> list[str]:
    definitions = [f"{name} := {body}" for name, body in _definitions_used(proof).items()]
    if proof.diagram.rank != "0":
        definitions.append(f"rank := {proof.diagram.rank}")
    everywhere = [*proof.diagram.everywhere]
    if proof.basis:
        everywhere.append(f"some node of the diagram '{proof.basis.name}'")
    blocks = [_block(title, formulas) for title, formulas in
              (("In every node", everywhere), ("Where", definitions)) if formulas]
    rows = "".join(f'<tr><td align="left">{block}</td></tr>' for block in blocks)
    return [f'label=<<table border="0" cellpadding="6">{rows}</table>>'] if blocks else []


def _definitions_used(proof: Proof) -> dict[str, str]:
    """A definition may use those before it."""
    diagram, used = proof.diagram, {}
    text = " ".join(chain([diagram.rank], diagram.everywhere, *diagram.nodes.values()))
    for name, body in reversed(list(proof.specification.definitions.items())):
        if name in re.findall(r"\w+", text):
            used[name] = body
            text += f" {body}"
    return dict(reversed(used.items()))


def _block(title: str, formulas: Sequence[str]) -> str:
    lines = [f"<b>{html.escape(title)}</b>", *(html.escape(_pretty(text)) for text in formulas)]
    rows = "".join(f'<tr><td align="left">{line}</td></tr>' for line in lines)
    return f'<table border="0" cellspacing="0" cellpadding="2">{rows}</table>'


def _edge_label(actions: str) -> str:
    padding = "\N{NO-BREAK SPACE}" * 2
    lines = textwrap.wrap(", ".join(actions.split()), EDGE_LABEL_WIDTH)
    return "\\n".join(padding + line + padding for line in lines)


def _pretty(formula: str) -> str:
    for pattern, symbol in SYMBOLS.items():
        formula = re.sub(pattern, symbol, formula)
    return formula
