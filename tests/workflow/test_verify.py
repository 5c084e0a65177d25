import platform

import netCDF4
import pytest

VERIFY = ("squintless", "verify", "--scale", "smoke")


def raise_one_rate(path, trial):
    """Raise one stored value by 1%, and return by how much."""
    with netCDF4.Dataset(path, "a") as data:
        rates = data["spectral_efficiency"]
        before = rates[:].data
        after = before.copy()
        after[trial].flat[5] *= 1.01
        rates[:] = after
    return float((after - before).sum())


def test_a_changed_number_and_a_changed_equation_are_named(pulled):
    raise_one_rate(pulled.results / "data" / "se_vs_snr.nc", trial=0)
    unsampled = raise_one_rate(pulled.results / "data" / "se_vs_selected.nc", trial=3)
    pulled.edit("src/squintless/_beamforming/measures.py", "(radiated /", "(1.01 * radiated /")
    output = pulled.run(*VERIFY, status=1)
    for expected in (
        "se_vs_snr.nc: spectral_efficiency differs in 1 of 72 recomputed values, by up to 0.99%",
        f"se_vs_selected.nc: spectral_efficiency was edited; its sum has moved by +{unsampled:.6g}",
        "se_vs_tradeoff.nc: target_gain differs in 144 of 144 recomputed values, by up to 1.00%",
    ):
        assert expected in output
    assert "se_vs_rf_chains.nc" not in output


@pytest.mark.skipif(platform.machine() != "x86_64", reason="imitates an older x86 processor")
def test_it_holds_under_another_cpus_rounding(pulled):
    """No fused multiply-add in our kernels, BLAS or torch, and NumPy's baseline routines."""
    older = {
        "NUMBA_CPU_NAME": "generic",
        "OPENBLAS_CORETYPE": "Nehalem",
        "ATEN_CPU_CAPABILITY": "default",
        "NPY_ENABLE_CPU_FEATURES": "X86_V2",
    }
    assert "reproduces" in pulled.run(*VERIFY, **older)


def test_missing_data_says_how_to_get_it(clone):
    assert "dvc pull" in clone.run(*VERIFY, status=2)
