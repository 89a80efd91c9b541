"""Proofs for any number of threads, by predicate diagrams."""
