"""Closed forms for repairable systems."""
