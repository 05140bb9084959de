"""Measures at a time: reliability, state probabilities, times in states and counts of events."""

from regenpoint.numeric.transient.measures import Transient

__all__ = ["Transient"]
