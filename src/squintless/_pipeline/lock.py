"""One writer to a results folder at a time."""

from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from squintless._errors import SquintlessError
from squintless._io.atomic import PARTIAL_PREFIX

_held: dict[Path, FileLock] = {}


def lock(folder: Path, patience: float = 0) -> None:
    """Hold the folder until this process ends, however it ends, and clear what a crash left.

    It waits ``patience`` seconds for another run to end.
    """
    if folder.absolute() in _held:
        return
    held = FileLock(folder / ".work" / "lock", timeout=patience, mode=0o666)
    try:
        held.acquire()
    except Timeout:
        raise SquintlessError(
            f"Another run is building {folder}. Wait for it to end, or name another folder "
            "with results=FOLDER."
        ) from None
    except OSError as error:
        raise SquintlessError(
            f"Cannot write in {folder}: {error.strerror}. Free some space or name another "
            "folder with results=FOLDER."
        ) from error
    _held[folder.absolute()] = held
    for pattern in ("", "*/"):
        for partial in folder.glob(f"{pattern}{PARTIAL_PREFIX}{'[0-9a-f]' * 8}.*"):
            with suppress(PermissionError):
                partial.unlink()
