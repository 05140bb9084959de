"""Exact inversion of Laplace transforms, into real sums of exponentials, sines and cosines."""
