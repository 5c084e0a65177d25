"""Ray tracers' files that are not read: what each is, and the way in."""

from contextlib import suppress
from pathlib import Path

from squintless._errors import SquintlessError

MATLAB_RAYS = (
    "For the comm.Ray objects of MATLAB's raytrace, writetable a row a ray with the columns link, "
    "delay_s (PropagationDelay), loss_db (PathLoss), phase_rad (minus PhaseShift), aod_deg and "
    "aod_elevation_deg (AngleOfDeparture), and aoa_deg and aoa_elevation_deg (AngleOfArrival), and "
    "give that CSV to `squintless simulate --paths`."
)
_IN_SITE = (
    "looks like the output of Wireless InSite, which is not read. Turn the study into a DeepMIMO 4 "
    "scenario with deepmimo.convert, or its paths into a CSV with the columns link, delay_s, "
    "power_dbm, phase_deg, aod_deg, zod_deg, aoa_deg and zoa_deg, where InSite's phi is the "
    "azimuth and its theta the zenith angle. Give either to `squintless simulate --paths`."
)


def refuse_other_rays(path: Path) -> None:
    """Raise if the file or folder holds the rays of Wireless InSite, or a table of MATLAB's."""
    head, in_site = b"", path.suffix.lower() == ".p2m"
    with suppress(OSError):
        if path.is_dir():
            in_site = any(any(path.glob(f"{below}*.p2m")) for below in ("", "*/"))
        else:
            with path.open("rb") as file:
                head = file.read(4096)
    if in_site or b"Receiver Set:" in head[:200] or head.startswith(b"SQLite format"):
        raise SquintlessError(f"{path} {_IN_SITE}")
    if b"PropagationDelay" in head and b"AngleOfDeparture" in head:
        raise SquintlessError(f"{path} holds MATLAB's rays under their own names. {MATLAB_RAYS}")
