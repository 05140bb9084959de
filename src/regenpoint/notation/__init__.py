"""Symbols, named quantities, and how equations are typeset."""
