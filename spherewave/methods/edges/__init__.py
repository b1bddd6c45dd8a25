"""The strength and the normal of edges."""
