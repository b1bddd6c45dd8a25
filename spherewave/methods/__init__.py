"""Denoising, edges and densities."""
