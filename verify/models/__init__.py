"""Spin models of the algorithms, as printed and as shipped."""
