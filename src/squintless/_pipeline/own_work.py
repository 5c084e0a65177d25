"""A study's own schemes and comparisons, with the files that each depends on.

None of the user's code is run here.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from squintless._config.own import SIZES, Comparison
from squintless._config.schema import Config
from squintless._errors import SquintlessError
from squintless._io.digests import digest
from squintless._options.names import DesignMethod, SearchName, element_named
from squintless._options.table import OPTIONS
from squintless._tool import own

#: Every job of a comparison reads its whole file once, so by default there are few.
_JOBS, _LEAST_LINKS_A_JOB = 16, 25
_FILES = ("truth", "model", "positions", "element", "power_model")


@dataclass(frozen=True)
class OwnWork:
    """What a job is told, and the files from outside the results that it needs."""

    arguments: dict[str, Any]
    sources: list[str]
    #: Of a comparison: its links or drops, and how many make a job.
    links: int = 0
    links_per_job: int = 0


class _Sources:
    """Finds files from where the workflow runs, and then in ``folders``."""

    def __init__(self, folders: Sequence[Path]) -> None:
        self._folders, self.found = list(folders), dict[str, None]()

    def file(self, name: str) -> str:
        self.found[path := str(own.find_file(name, self._folders))] = None
        return path

    def function(self, option: str, part: str | None) -> str | None:
        if part and ":" not in part:
            own.resolve(option, part, SearchName if option == "search" else DesignMethod)
        elif part:
            part = own.located(part, self._folders)
            self.found |= dict.fromkeys(map(str, own.source_files(part)))
        return part


@contextmanager
def _naming(key: str) -> Iterator[None]:
    try:
        yield
    except SquintlessError as error:
        raise SquintlessError(f"{key}: {error}") from error


def own_schemes(config: Config, folders: Sequence[Path]) -> Iterator[tuple[str, OwnWork]]:
    """Each by a name that is fit for a file."""
    for name, scheme in (config.own_schemes or {}).items():
        sources, (search, method) = _Sources(folders), own.split_scheme(scheme.scheme)
        with _naming(f"own_schemes.{name}"):
            arguments = {
                "name": name,
                "search": sources.function("search", search),
                "method": sources.function("method", method),
                "serves": scheme.model_dump(mode="json", include=set(SIZES)),
            }
            for file in scheme.reads or ():
                sources.file(file)
        simple = re.sub(r"[^a-z0-9]", "_", name[:40].lower())
        stem = name if simple == name else f"{simple}_{digest(name)[:6]}"
        yield stem, OwnWork(arguments, list(sources.found))


def comparisons(config: Config, folders: Sequence[Path]) -> Iterator[tuple[str, OwnWork]]:
    """Each by its name, with all checked that the file's header allows."""
    for name, comparison in (config.comparisons or {}).items():
        with _naming(f"comparisons.{name}"):
            work = _comparison(comparison, _Sources(folders))
        yield name, work


def _comparison(given: Comparison, sources: _Sources) -> OwnWork:
    # Imported here because they are slow to load.
    from squintless._tool.compare import count_drops, named_schemes
    from squintless._tool.request import read_request
    from squintless._tool.sweep import read_sweep

    file, options = sources.file(given.file), given.model_dump(mode="json", include=set(OPTIONS))
    for key in _FILES:
        if options[key] is not None and not (key == "element" and element_named(options[key])):
            options[key] = sources.file(str(options[key]))
    for key in ("search", "method"):
        options[key] = sources.function(key, options[key] and str(options[key]))
    schemes = [
        [name, sources.function("search", search), sources.function("method", method)]
        for name, search, method in named_schemes(given.scheme or [])
    ]
    if len({name for name, *_ in schemes}) < len(schemes):
        raise SquintlessError("Give each scheme a name of its own.")
    for each in given.reads or ():
        sources.file(each)
    vary = [*map(list, given.vary.items())] if isinstance(given.vary, dict) else given.vary
    request, sweep = read_request(file, options), read_sweep(vary)
    for key in options.keys() - {"snr_db", "select"}:
        getattr(request.options, key)
    links = count_drops(request, sweep)
    size = given.links_per_job or max(-(-links // _JOBS), _LEAST_LINKS_A_JOB)
    arguments = {"file": file, "scheme": schemes, "vary": vary, "options": options}
    return OwnWork(arguments, list(sources.found), links, size)
