"""Likelihoods, their maxima, and the limits and draws that follow from them."""
