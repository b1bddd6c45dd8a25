"""Statistics of each scale, and the parts of a vector field."""
