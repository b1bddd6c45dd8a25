"""Scattering covariances on S^2, and new fields that have them."""
