"""Band-limited functions: their coefficients, rotation, and scattered points."""
