"""Denoising, and the level of noise."""
