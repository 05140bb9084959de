"""Exact work: linear solves, integrals in closed form, exact inversion."""
