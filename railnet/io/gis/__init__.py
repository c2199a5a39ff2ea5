"""Yards drawn in a GIS: GeoJSON, Shapefile and GeoPackage."""
