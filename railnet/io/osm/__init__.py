"""OpenStreetMap XML and PBF, and Overpass JSON."""
