"""Windows, directionality, orientation rules, wavelets and frames."""
