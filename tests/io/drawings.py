"""Small drawings in the formats of a GIS."""

import json

import numpy as np
import pyproj
import pytest
import shapely

import railnet

GLOBE = pyproj.Proj("+proj=aeqd +lon_0=9 +lat_0=50 +ellps=WGS84")
LEAD, A, B = [(-200, 0), (0, 0)], [(0, 0), (500, 0)], [(0, 0), (50, 5), (500, 5)]
FORK = [(LEAD, {"name": "lead"}), (A, {"name": "a"}), (B, {"name": "b"})]


def placed(points, crs="EPSG:4326"):
    """Points in metres as the coordinates of a system. Heights stay as they are."""
    if crs is None:
        return [list(point) for point in points]
    move = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    return [[*move(*GLOBE(*point[:2], inverse=True)), *point[2:]] for point in points]


def collection(items, system="EPSG:4326", **members):
    """An item is a line or a point, alone or with its attributes."""
    features = []
    for item in items:
        shape, properties = item if isinstance(item[-1], dict) else (item, None)
        if isinstance(shape, list):
            geometry = {"type": "LineString", "coordinates": placed(shape, system)}
        else:
            geometry = {"type": "Point", "coordinates": placed([shape], system)[0]}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return {"type": "FeatureCollection", **members, "features": features}


def drawn(items, **options):
    return railnet.load(collection(items), **options)


def write_layer(path, items, crs="EPSG:25832", **options):
    """A Shapefile or a layer of a GeoPackage, as GDAL writes it."""
    raw = pytest.importorskip("pyogrio.raw")
    features = collection(items, crs)["features"]
    shapes = [shapely.from_geojson(json.dumps(feature["geometry"])) for feature in features]
    names = list(features[0]["properties"])
    columns = [np.array([f["properties"][name] for f in features], object) for name in names]
    raw.write(
        path,
        shapely.to_wkb(shapes),
        columns,
        names,
        geometry_type=shapes[0].geom_type,
        crs=crs,
        **options,
    )
    return path


def kinds(yard):
    return sorted(kind for node in yard.nodes if (kind := yard.kind(node)) != "end")


def notes(yard):
    return " ".join(note.text for note in yard.notes)


def assert_is_the_fork(yard, a="a"):
    assert yard.length == pytest.approx(1200.25, abs=1)
    route = railnet.Router(yard).route(f"{a}+@50", "b+@50", 100)
    assert (route.distance, route.reversals) == (pytest.approx(300), 1)
