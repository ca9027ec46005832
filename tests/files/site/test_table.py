import numpy as np
import pytest

from solver import InputError
from tests.support.sites import POINT, SQUARE, metres

HEADER = "name,lat,lon,deadline_s,min_offload_bits"
CLEAN = f"{HEADER}\nMüller,-35.3625,149.1675,25.5,150000\nGate 3,-35.365,149.165,40,1000000\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def users(scenario):
    return [
        (user.name, *np.round(user.position_m, 2), user.deadline_s, user.min_offload_bits) for user in scenario.users
    ]


def test_a_clean_list(imported):
    scenario, said = imported(CLEAN)
    expected_m = metres([(-35.3625, 149.1675), (-35.365, 149.165)])
    assert np.allclose([user.position_m for user in scenario.users], expected_m, atol=1e-3, rtol=0)
    assert [(user.name, user.deadline_s, user.min_offload_bits) for user in scenario.users] == [
        ("Müller", 25.5, 150e3),
        ("Gate 3", 40, 1e6),
    ]
    assert scenario.users[1].height_m == 1.5
    assert "“User 1”" in said


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "german excel": GERMAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308"),
    "sep line": "sep=;\n" + GERMAN,
    "title": 'Positions, trial 2;;;;\n"Latitude; roughly";;\n;;;;\n' + GERMAN + ";;;;\n  \n",
    "total": CLEAN + "Total,-70.7275,298.3325,65.5,1150000\n",
    "units row": CLEAN.replace(HEADER, "name,lat,lon,deadline,min offload\n,°,°,s,bits"),
    "quoted commas": f'{HEADER}\nMüller,"-35,3625","149,1675","25,5",150000\nGate 3, "-35,365", "149,165",40,1e6\n',
    "thousands points": GERMAN.replace("150000", "150.000").replace("1000000", "1.000.000"),
    "thousands commas": CLEAN.replace("150000", '"150,000"').replace("1000000", '"1,000,000.0"'),
    "thousands spaces": GERMAN.replace("150000", "150\u00a0000").replace("-", "−"),
    "words and units": "No.,Min. offload [Mbit],LONGITUDE (WGS 84),Notes,Deadline (ms),GPS Latitude,User Name,\n"
    "1,0.15,149.1675,x,25500,-35.3625,Müller,\n2,1000 kbit,149.165,,40 s,-35.365,Gate 3,\n",
    "dms": f"{HEADER}\nMüller,35°21'45\"S,149°10′03″E,25.5,150000\nGate 3,S 35 21.9,E149:09:54,40,1000000\n",
    "split dms": "name,lat_deg,lat_min,lat_sec,N/S,lon_deg,lon_min,lon_sec,E/W,deadline_s,min_offload_bits\n"
    "Müller,35,21,45,S,149,10,3,E,25.5,150000\nGate 3,35,21,54,S,149,9,54,E,40,1000000\n",
    "south in the header": CLEAN.replace("lat,", "Latitude (°S),").replace("-", ""),
    "north and east": CLEAN.replace("lat,lon", "N,E"),
    "one column": 'name,Coordinates,deadline_s,min_offload_bits\nMüller,"-35.3625, 149.1675",25.5,150000\n'
    "Gate 3,35.365S 149.165E,40,1000000\n",
    "qgis": "X,Y,name,deadline_s,min_offload_bits\n149.1675,-35.3625,Müller,25.5,150000\n149.165,-35.365,Gate 3,40,1e6",
}


@pytest.mark.parametrize("way", SAVED)
def test_a_saved_list_gives_the_same_users(imported, way):
    assert users(imported(SAVED[way])[0]) == users(imported(CLEAN)[0])


@pytest.mark.parametrize(("name", "encoding"), [("Башня", "cp1251"), ("Łódź", "cp1250"), ("用户北门", "gbk")])
def test_a_guessed_code_page_is_reported(imported, name, encoding):
    scenario, said = imported(f"name;x;y\n{name};10;20\n".encode(encoding))
    assert scenario.users[0].name == name
    assert "encoding was guessed" in said


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n12.5,-1500\n",
        "East (m);North (m)\n12,5;-1.500\n",
        "north_km\teast_km\n-1,500\t0,0125\n",
        "x y\n12.5   -1500\n",
        "n,e\n-1500 m,12.500\n",
    ],
)
def test_local_metres(imported, text):
    (user,) = imported(text)[0].users
    assert (user.name, user.position_m) == ("User 1", (12.5, -1500))


def test_a_plural_heading_is_not_south(read):
    assert read("lats,lons\n47.4,8.5\n").features[0].pairs == [(47.4, 8.5)]


def test_every_task_column(imported):
    header = "x,y,Tx power (dBm),Cycles/bit,CPU MHz,capacitance,Height (ft),releaseTime,altitude"
    scenario, said = imported(f"{header}\n1,2,30,500,250,1E-27,10,4,590\n3,4,,,,,,,590\n")
    given, empty = scenario.users
    assert (given.tx_power_w, given.cycles_per_bit, given.cpu_hz, given.capacitance) == (1, 500, 250e6, 1e-27)
    assert (given.height_m, given.release_s) == (pytest.approx(3.048), 4)
    assert (empty.tx_power_w, empty.height_m) == (0.1, 1.5)
    assert "'altitude'" in said
    assert "Empty task cells take the scenario's values: row 3" in said


def test_names_stay_text(imported):
    scenario, _ = imported('name,x,y\n=1+1,1,2\n<b>&,3,4\n"two\nlines\0",5,6\n007,7,8\n')
    assert [user.name for user in scenario.users] == ["=1+1", "<b>&", "two lines", "007"]


def test_a_row_without_a_position_is_reported(imported):
    scenario, said = imported("name,x,y\nA,1,2\nB,,\n")
    assert len(scenario.users) == 1
    assert "with no position: row 3 ('B')" in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1.200;1.500\n", "row 2, column 'x': '1.200' is ambiguous: it may mean 1.2 or 1200"),
        ('x,y\n1,"1,500"\n2,"2,5"\n3,3.5\n', "row 2, column 'y': '1,500' is ambiguous"),
        ("name,lat,lon\nA,-35,36,149,16\n", "row 2: has 5 cells, but the header has 3"),
        ("title\n\nlat,lon\n-35.3,149.1\nNaN,149.1\n", "row 5, column 'lat': 'NaN' is not an angle"),
        ('x,y,name\n1,2,"A\n3,4,B\n', "row 2: a quote is not closed"),
        ("lat,lon\n-35.3,\n", "row 2, column 'lon': is empty"),
        ("lat,lon\n-35.3N,149.1E\n", "row 2, .* both a minus sign and N"),
        ("lat,lon\n149.1E,35.3S\n", "row 2, .* has E, where N or S belongs"),
        ("lat,lon\n35 61 00 S,149E\n", "row 2, .* 60 or more minutes"),
        ("lat,lon\n-35.3,249.1\n", "row 2: .* is not a latitude and a longitude"),
        ("lat (rad),lon (rad)\n-0.6,2.6\n", "row 2, .* is not in degrees"),
        ("x,y\n1,1e999\n", "row 2, .* too large"),
        ("x,y,deadline (weeks)\n1,2,3\n", "row 2, .* unknown unit 'weeks'"),
        ("x,y,min offload (MB)\n1,2,3\n", "unknown unit 'mb'"),
        ("x,y,deadline_s\n1,2,-3\n", "row 2: deadline_s: is -3.0, but must be greater than 0"),
        ("x,y,height\n1,2,590\n", "row 2: .* not above sea level"),
        ("lat,lon,Lat\n1,2,3\n", "row 1: the column 'Lat' stands twice"),
        ("-35.3,149.1\n", "no row names the columns of a position"),
        ("lat,lon\n", "no rows below the header"),
        ("x,y\n" + "1,2\n" * 201, "201 users are more than the limit of 200"),
    ],
)
def test_a_doubtful_list_names_the_row_and_the_cause(imported, text, message):
    with pytest.raises(InputError, match=message):
        imported(text)


def test_circles_and_polygons(imported):
    rows = [f"Mast,{POINT[0]},{POINT[1]},15", *(f"Barn,{lat},{lon}," for lat, lon in [*SQUARE, SQUARE[0]]), "Lone,1,1,"]
    scenario, said = imported("\n".join(["name,lat,lon,radius_m", *rows]), role="zones")
    mast, barn = scenario.no_fly_zones
    assert (mast.name, mast.radius_m, barn.name) == ("Mast", 15, "Barn")
    assert np.allclose([mast.centre_m, *barn.polygon_m], metres([POINT, *SQUARE]), atol=1e-3, rtol=0)
    assert "Not imported: 1 point" in said


def test_nameless_rows_make_one_outline(imported):
    (zone,) = imported("x,y\n0,0\n10,0\n0,10\n", "pond.csv", "zones")[0].no_fly_zones
    assert (zone.name, zone.polygon_m) == ("pond", ((0, 0), (10, 0), (0, 10)))
