import pytest
from scipy.optimize import curve_fit

from growfish.reading import read_estimates

SCOMBRIDS = "Global_scombrid_life_history_data_set.csv"


@pytest.mark.parametrize(
    "header", ["linf,k,t0", "L∞ (cm),K (yr-1),t₀", "L_inf,K (1/year),to", "Loo,k,t_0"]
)
def test_headers(saved, account, header):
    estimates = read_estimates(saved(f"{header} / 80,0.4,-0.5 / 90,0.3, / ,0.2,0 / 70,NA,0"))
    assert estimates.fillna(9).to_dict("list") == {
        "linf": [80, 90],
        "k": [0.4, 0.3],
        "t0": [-0.5, 9],
    }
    assert account(estimates)["dropped"] == {"no L∞": 1, "no K": 1}


def test_k_is_per_year(saved):
    assert read_estimates(saved("linf,K per month / 8,0.25"))["k"][0] == 3


def test_mixed_species_are_reported(public, account):
    assert "42 species" in account(read_estimates(public(SCOMBRIDS)))["warned"]


@pytest.mark.parametrize(
    ("where", "rows", "expected"),
    [
        ("species = Katsuwonus pelamis", 49, (75.2531, 0.142983)),
        ("code = yft", 42, (159.219, 0.166002)),
    ],
)
def test_published_tunas(public, account, where, rows, expected):
    found = read_estimates(public(SCOMBRIDS), where=where)
    fitted = curve_fit(lambda k, c, h: c * k**-h, found["k"], found["linf"], (100, 0.1))[0]
    assert (len(found), account(found)["warnings"]) == (rows, [])
    assert fitted == pytest.approx(expected, rel=1e-4)
