"""Crystal symmetry and pole figures."""
