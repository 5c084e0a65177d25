import platform

import netCDF4
import pytest

VERIFY = ("squintless", "verify", "--scale", "smoke")


def test_changed_numbers_are_named(pulled):
    for name, trial in (("se_vs_snr", 0), ("se_vs_selected", 3)):
        with netCDF4.Dataset(pulled.results / "data" / f"{name}.nc", "a") as data:
            rates = data["spectral_efficiency"]
            values = rates[:]
            values[trial].flat[5] *= 1.01
            rates[:] = values
    output = pulled.run(*VERIFY, status=1)
    assert (
        "se_vs_snr.nc: spectral_efficiency differs in 1 of 72 recomputed values, by up to 0.99%"
        in output
    )
    # Trial 3 is not in the sample.
    assert "se_vs_selected.nc: spectral_efficiency was edited; its sum has moved by +0.0" in output
    assert "se_vs_tradeoff" not in output


def test_a_changed_equation_is_caught(pulled):
    pulled.edit("src/squintless/_beamforming/measures.py", "/ np.log(2))", "/ np.log(2) * 1.01)")
    output = pulled.run(*VERIFY, status=1)
    assert (
        "se_vs_snr.nc: spectral_efficiency differs in 72 of 72 recomputed values, by up to 1.00%"
        in output
    )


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
