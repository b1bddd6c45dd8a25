"""Probability densities from points."""
