"""Grids: Gauss, latitude-longitude and HEALPix."""
