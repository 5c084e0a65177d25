"""A user's own function: how it is named, loaded and called."""

import ast
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

from squintless._errors import SquintlessError
from squintless._io.text import printable, suggestion
from squintless._options.names import DesignMethod, SearchName
from squintless._tool.reads import watched

_NAMED = re.compile(r"(.+):([^\W\d]\w*)")
_SPELLINGS = {"norm-based": "norm"} | dict.fromkeys(
    ("zf", "rzf", "regularised-zero-forcing", "regularized-zero-forcing"), "zero-forcing"
)


@dataclass(frozen=True)
class Own:
    """A search or a method that is not ours."""

    name: str
    function: Callable[..., Any]

    def __str__(self) -> str:
        return self.name

    def __call__(self, *arguments: Any) -> Any:
        try:
            with watched():
                return self.function(*arguments)
        except (Exception, SystemExit) as error:
            raise SquintlessError(f"{self.name} failed.\n{_traceback(error)}") from error


def _traceback(error: BaseException) -> str:
    """From the user's own frame down."""
    frames = error.__traceback__
    while frames and frames.tb_frame.f_globals.get("__name__") in (__name__, "importlib"):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


def built_in(text: str, names: Any) -> str | None:
    """The member of the ``Literal`` type ``names`` that ``text`` spells, if any."""
    spelled = re.sub(r"[_ ]", "-", text.strip().lower())
    spelled = _SPELLINGS.get(spelled, spelled)
    return spelled if spelled in get_args(names) else None


def resolve(option: str, given: Any, names: Any) -> Any:
    """One of ``names``, or the `Own` that a function, ``FILE.py:NAME`` or ``module:NAME`` is."""
    if isinstance(given, Own):
        return given
    if callable(given):
        called = printable(getattr(given, "__name__", type(given).__name__))
        return _checked(Own(called, given), is_search=names is SearchName)
    if name := built_in(str(given), names):
        return name
    if not (named := _NAMED.fullmatch(str(given).strip())):
        raise SquintlessError(
            f"Unknown {option} '{printable(given)}'.{suggestion(str(given), get_args(names))} "
            f"Choose from {', '.join(get_args(names))}, or name your own as FILE.py:FUNCTION."
        )
    with watched():
        module = _load(named[1])
    if not callable(function := getattr(module, named[2], None)):
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        raise SquintlessError(
            f"{named[1]} has no function {named[2]}. It defines {', '.join(own) or 'none'}."
        )
    with watched(also=_sources_if_found(named[0])):  # An installed module's would be passed over.
        return _checked(Own(printable(named[0], 200), function), is_search=names is SearchName)


def _sources_if_found(part: str) -> Iterator[Path]:
    with suppress(SquintlessError):
        yield from source_files(part)


def _checked(own: Own, *, is_search: bool) -> Own:
    """Raise if it has the arguments of the other kind of function, or of neither."""
    takes_link, takes_antennas = (_takes(own.function, count) for count in (1, 2))
    if takes_link if is_search else takes_antennas:
        return own
    named = ":" in own.name
    if takes_antennas:
        cure = f"NAME=norm+{own} with a search before it, NAME=+{own}, or --method {own}"
        raise SquintlessError(
            f"{own} is named as a search, f(link), and takes (link, antennas) as a method does. "
            f"Write {cure if named else f'method={own}, or the scheme (search, {own})'}."
        )
    if takes_link:
        cure = f"NAME={own}+compensated, or --search {own}"
        raise SquintlessError(
            f"{own} is named as a method, f(link, antennas), and takes (link) as a search does. "
            f"Write {cure if named else f'search={own}, or the scheme ({own}, method)'}."
        )
    raise SquintlessError(
        f"{own} takes {inspect.signature(own.function)}. A search is called as f(link), and a "
        "method as f(link, antennas). Give any other argument a default."
    )


def _takes(function: Callable[..., Any], count: int) -> bool:
    try:
        # A decorator may supply arguments, so the outermost signature is the one that counts.
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):  # Some compiled functions do not say.
        return True
    with suppress(TypeError):
        return signature.bind(*range(count)) is not None
    return False


def _is_file(source: str) -> bool:
    return source.lower().endswith(".py")


def _existing(source: str) -> Path:
    if not Path(source).is_file():
        raise SquintlessError(f"Cannot find {source} from {Path.cwd()}. Check the path.")
    return Path(source)


def _search_in(folder: Path) -> None:
    """Last, so that a file of the user's cannot hide a library."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _load(source: str) -> ModuleType:
    """A file is run as a script would be, but not as ``__main__``, and always from its text."""
    path = _existing(source).resolve() if _is_file(source) else None
    _search_in(path.parent if path else Path.cwd())
    try:
        if path is None:
            return import_module(source)
        module = sys.modules[f"_own_{path.stem}"] = ModuleType(f"_own_{path.stem}")
        module.__file__ = str(path)
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise SquintlessError(f"Cannot load {source}.\n{_traceback(error)}") from error
    return module


def split_scheme(text: str) -> tuple[str | None, str | None]:
    """``SEARCH+METHOD``. One alone is a search, unless it is one of our methods."""
    for plus in reversed([index for index, letter in enumerate(text) if letter == "+"]):
        search, method = text[:plus].strip(), text[plus + 1 :].strip()
        if not search or built_in(search, SearchName) or _NAMED.fullmatch(search):
            return search or None, method or None
    if "+" in text and not _NAMED.fullmatch(text):
        search, _, method = text.partition("+")
        return search.strip(), method.strip()
    return (None, text) if built_in(text, DesignMethod) else (text.strip() or None, None)


def located(part: str, folders: list[Path]) -> str:
    """``part``, with its file looked for in each of ``folders`` if it is not found as it is."""
    named = _NAMED.fullmatch(part)
    if not named or not _is_file(named[1]):
        return part
    return f"{find_file(named[1], folders)}:{named[2]}"


def find_file(name: str, folders: list[Path]) -> Path:
    """As it is named, or else in the first of ``folders`` that has it."""
    paths = (folder / name for folder in (Path(), *folders))
    return next(filter(Path.is_file, paths), None) or _existing(name)


def source_files(part: str) -> list[Path]:
    """The file that ``part`` names, and those beside it that it imports. None of them is run."""
    if not (named := _NAMED.fullmatch(part)):
        return []
    if _is_file(named[1]):
        first = _existing(named[1])
        root = first.parent
    else:
        _search_in(Path.cwd())
        top, *below = named[1].split(".")
        spec = find_spec(top) if top.isidentifier() else None
        if not spec or not (places := [*(spec.submodule_search_locations or ()), spec.origin])[0]:
            raise SquintlessError(f"Cannot find the module {named[1]}. For a file, add .py.")
        root = Path(str(places[0])).parent
        first = next(reversed(_files(root, [top, *below])), root / top)
    found = [_existing(str(first))]
    for path in found:  # It grows as imports are found.
        for base, words in _imports(path, root):
            found += [file for file in _files(base, words) if file not in found]
    return found


def _files(root: Path, words: list[str]) -> list[Path]:
    stems = (root.joinpath(*words[:count]) for count in range(1, len(words) + 1))
    paths = (path for stem in stems for path in (stem / "__init__.py", Path(f"{stem}.py")))
    return [path for path in paths if path.is_file()]


def _imports(path: Path, root: Path) -> list[tuple[Path, list[str]]]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError):
        return []  # Loading it will say so.
    found = []
    for node in nodes:
        if isinstance(node, ast.Import):
            found += [(root, alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = path.absolute().parents[node.level - 1] if node.level else root
            words = node.module.split(".") if node.module else []
            found += [(base, [*words, alias.name]) for alias in node.names]
    return found
