"""Statistics by scale, global and local; the needlet ILC; and the parts of a vector field."""
