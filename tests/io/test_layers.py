"""Shapefiles and GeoPackages."""

import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing

import pytest

import railnet
from tests.io.drawings import FORK, A, assert_is_the_fork, kinds, notes, write_layer

ROAD = [([(0, 50), (300, 50)], {"name": "road"})]


def zipped(folder, target):
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in folder.glob("y.*"):
            archive.write(file, f"../export/{file.name.upper()}")
            archive.writestr(f"__MACOSX/._{file.name}", "x")
        archive.writestr("README.txt", "x")
    return target


def test_a_shapefile_by_any_of_its_files_its_folder_or_a_zip(tmp_path):
    folder = tmp_path / "a!b.zip"
    write_layer(tmp_path / "y.shp", FORK)
    folder.mkdir()
    for file in tmp_path.glob("y.*"):
        shutil.move(file, folder)
    sources = folder / "y.shp", folder / "y.dbf", folder / "y.shx", folder
    for source in (*sources, zipped(folder, tmp_path / "download")):
        yard = railnet.load(source)
        assert_is_the_fork(yard)
        assert (yard.crs, yard.notes) == ("EPSG:25832", ())


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4326"])
def test_missing_parts(tmp_path, crs):
    path = write_layer(tmp_path / "y.shp", FORK, crs)
    for ending in (".prj", ".shx", ".cpg"):
        path.with_suffix(ending).unlink()
    assert_is_the_fork(railnet.load(path))
    assert ("taken as metres" in notes(railnet.load(path))) == (crs == "EPSG:25832")
    assert railnet.load(path, crs=crs).crs == crs
    path.with_suffix(".dbf").unlink()
    assert list(railnet.load(path).tracks) == ["t1", "t2", "t3"]
    assert "y.dbf is missing" in notes(railnet.load(path))


@pytest.mark.parametrize(
    ("name", "encoding", "stated"),
    [
        ("Süd", "UTF-8", None),
        ("Süd", "CP1252", None),
        ("Süd", "CP1252", "UTF-8"),
        ("Süd", "CP850", "OEM 850"),
        ("Łódź", "CP1250", "1250"),
        ("Łódź", "ISO-8859-2", "88592"),
        ("Путь", "CP1251", "ANSI 1251\r\n"),
        ("Süd", "UTF-8", "zlib"),
        ("Café", "CP1252", None),
        ("Voie du quai de la liberté", "CP1252", None),
    ],
)
def test_code_pages(tmp_path, name, encoding, stated):
    path = write_layer(tmp_path / "y.shp", [(A, {"name": name})], encoding=encoding)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    if stated:
        path.with_suffix(".cpg").write_text(stated)
    assert list(railnet.load(path).tracks) == [name]


def test_a_coordinate_system_whose_name_is_in_a_code_page(tmp_path):
    prj = write_layer(tmp_path / "y.shp", FORK).with_suffix(".prj")
    prj.write_bytes(prj.read_bytes().replace(b'PROJCS["', b'PROJCS["R\xe9seau '))
    yard = railnet.load(prj)
    assert_is_the_fork(yard)
    assert (bool(yard.crs), yard.notes) == (True, ())
    path = write_layer(tmp_path / "y.gpkg", FORK, "+proj=tmerc +lon_0=8 +ellps=GRS80")
    path.write_bytes(path.read_bytes().replace(b'PROJCS["unk', b'PROJCS["\xe9nk'))
    with pytest.raises(railnet.InputError, match="coordinate system is not UTF-8"):
        railnet.load(path)


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf"])
def test_a_shapefile_that_is_cut_short(tmp_path, ending):
    part = write_layer(tmp_path / "y.shp", FORK).with_suffix(ending)
    part.write_bytes(part.read_bytes()[:-8])
    with pytest.raises(railnet.InputError, match=f"its {ending} file is cut short"):
        railnet.load(tmp_path / "y.shp")


def test_a_damaged_shape_is_not_skipped(tmp_path):
    path = write_layer(tmp_path / "y.shp", FORK)
    data = bytearray(path.read_bytes())
    data[148:152] = b"\xff\xff\xff\x0f"  # The first line's number of points.
    path.write_bytes(data)
    with pytest.raises(railnet.InputError, match="shape 1 is damaged"):
        railnet.load(path)


def test_the_layers_of_a_geopackage(tmp_path):
    path = write_layer(tmp_path / "y.gpkg", FORK, layer="Süd, alt")
    assert_is_the_fork(railnet.load(path))
    write_layer(path, ROAD, "EPSG:4326", layer="roads")
    with pytest.raises(railnet.InputError, match="'Süd, alt' and 'roads'; say which"):
        railnet.load(path)
    with pytest.raises(railnet.InputError, match="unknown layer 'road'; the nearest is 'roads'"):
        railnet.load(path, layer="road")
    assert_is_the_fork(railnet.load(path, layer="süd, alt"))
    assert railnet.load(path, layer=["Süd, alt", "roads"]).length == pytest.approx(1500, abs=1)
    write_layer(path, FORK, layer="Gleise")
    yard = railnet.load(path.rename(tmp_path / "y.json"))
    assert_is_the_fork(yard)
    assert notes(yard) == "other layers of lines were left out: 'Süd, alt' and 'roads'"


def test_a_layer_of_switches_in_another_system(tmp_path):
    cross = [[(-200, 0), (0, 0), (200, 0)], [(-200, -20), (0, 0), (200, 20)]]
    path = write_layer(tmp_path / "y.gpkg", [(line, {"name": None}) for line in cross], layer="a")
    write_layer(path, [((0, 0), {"type": "double slip"})], "EPSG:4326", layer="b")
    assert kinds(railnet.load(path)) == ["double slip"]


def test_edits_that_are_still_in_the_log(tmp_path):
    path = write_layer(tmp_path / "y.gpkg", FORK, layer="y", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("UPDATE y SET name = 'new' WHERE name = 'a'")
        assert_is_the_fork(railnet.load(path), "new")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("ALTER TABLE y RENAME TO z; CREATE VIEW y AS SELECT * FROM z", "no stored layer"),
        ("CREATE VIRTUAL TABLE z USING fts5(a)", "'z' is computed"),
        ("ALTER TABLE y ADD big AS (zeroblob(9))", "'y' is computed"),
        ("DROP TABLE gpkg_contents; CREATE VIEW gpkg_contents AS SELECT 1", "is computed"),
        ("DROP TABLE gpkg_geometry_columns", "no GeoPackage"),
        ("UPDATE y SET geom = substr(geom, 1, 50) WHERE name = 'a'", "damaged"),
    ],
)
def test_only_whole_stored_rows_are_read(tmp_path, script, message):
    path = write_layer(tmp_path / "y.gpkg", FORK, layer="y", layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    with pytest.raises(railnet.InputError, match=message):
        railnet.load(path)


def test_no_other_driver_of_gdal_is_reached(tmp_path):
    real = write_layer(tmp_path / "real.gpkg", FORK, layer="real")
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="real"><SrcDataSource>{real}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )
    for name in ("y.shp", "y.gpkg", "y.vrt"):
        (tmp_path / name).write_text(pointer)
    for name in ("y.shp", "y.gpkg", "y.vrt", zipped(tmp_path, tmp_path / "packed")):
        with pytest.raises(railnet.InputError, match=r"not a format|not part of a Shapefile"):
            railnet.load(tmp_path / name)


def test_without_pyogrio(tmp_path, monkeypatch):
    paths = [write_layer(tmp_path / name, FORK) for name in ("y.shp", "y.gpkg")]
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    for path in paths:
        with pytest.raises(railnet.InputError, match=r"pip install '\.\[gis\]'"):
            railnet.load(path)
