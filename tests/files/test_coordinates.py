from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from solver import InputError
from solver.files.coordinates import parse_coordinate


@pytest.mark.parametrize(
    "text",
    [
        "-35.3625, 149.1675",
        "(-35.3625,149.1675)",
        "−35.3625\t149.1675\n",
        "-35,3625 149,1675",
        "-35,3625, 149,1675",
        "-35,3625;149,1675",
        "-35.3625, 149.1675, 584",
        "35.3625° S, 149.1675° E",
        "149.1675E 35.3625S",
        "S35.3625E149.1675",
        "35°21'45\"S 149°10'03\"E",
        "35° 21′ 45″ south, 149° 10′ 3″ east",
        "-35°21'45'' 149°10'3''",
        "S 35 21.75 E 149 10.05",
        "35d21m45sS 149d10m3sE",
        "-35:21:45 149:10:03",
        "Lat: -35.3625, Lon: 149.1675",
        "lng=149.1675 lat=-35.3625",
        "geo:-35.3625,149.1675?z=17",
        "https://www.google.com/maps/@-35.3625,149.1675,17z",
        "https://www.google.com/maps/place/Field/@-35.1,149.1,17z/data=!3m1!3d-35.3625!4d149.1675",
        "https://maps.apple.com/?ll=-35.3625%2C149.1675",
        "https://www.bing.com/maps?cp=-35.3625~149.1675",
        "https://www.openstreetmap.org/#map=17/-35.3625/149.1675",
        "https://www.openstreetmap.org/?mlat=-35.3625&mlon=149.1675#map=5/1/2",
    ],
)
def test_ways_to_write_one_place(text):
    assert parse_coordinate(text) == pytest.approx((-35.3625, 149.1675), abs=1e-9)


def test_the_sign_of_zero_degrees_is_kept():
    assert parse_coordinate("51°30' -0°07'30\"") == pytest.approx((51.5, -0.125))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("149.1, -35.3", "Put the latitude first"),
        ("10, 190", "beyond ±180°"),
        ("47,3977", "not one latitude and one longitude"),
        ("47.1N 8.5N", "not one latitude"),
        ("47°61'N 8°E", "not one latitude"),
        ("nan, nan", "not one latitude"),
        ("https://maps.example/abc", "holds no coordinate"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_coordinate(text)


@given(st.text("0123456789.,;-+ °'\"NSEWé٣", max_size=30))
def test_any_text_gives_a_place_or_a_refusal(text):
    with suppress(InputError):
        lat_deg, lon_deg = parse_coordinate(text)
        assert abs(lat_deg) <= 90
        assert abs(lon_deg) <= 180
