import pytest
from hypothesis import given
from hypothesis import strategies as st

from squintless import SquintlessError
from squintless._io.units import parse_frequency, parse_number


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_any_float_survives_either_decimal_mark(value):
    assert parse_number(repr(value)) == value
    assert parse_number(repr(value).replace(".", ","), decimal_comma=True) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" +3E11 ", 3e11),
        ("\u22120,5", -0.5),
        ("0,001", 0.001),
        ("1.234", 1.234),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 200", 1200),
        ("1,200,000", 1.2e6),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1,2,3", "1.2.3", "1 2", "3 dB"])
def test_not_numbers(text):
    with pytest.raises(SquintlessError):
        parse_number(text)


@pytest.mark.parametrize("parse", [parse_number, parse_frequency])
def test_a_comma_that_could_group_thousands_is_refused(parse):
    with pytest.raises(SquintlessError, match=r"1\.200 or 1200"):
        parse("1,200")


@pytest.mark.parametrize(
    "text", ["3e11", "300e9", "300GHz", "300 ghz", "0,3 THz", "300000 MHz", "3e8kHz", "3e11 Hz"]
)
def test_frequencies(text):
    assert parse_frequency(text) == 3e11


@pytest.mark.parametrize("text", ["GHz", "300 GB", "300 G", "1e9999 THz"])
def test_not_frequencies(text):
    with pytest.raises(SquintlessError):
        parse_frequency(text)
