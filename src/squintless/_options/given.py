"""The values that were given for the options."""

from collections.abc import Mapping
from typing import Any, get_args

from squintless._options import checks
from squintless._options.option import Frequency, Number, Numbers, Option, Stored, Whole
from squintless._options.table import OPTIONS


class Options:
    """Each option is an attribute, which is checked against its declaration when it is read."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        #: Not checked. One that ``keywords`` lack has its default.
        self.given = {name: keywords.get(name, each.default) for name, each in OPTIONS.items()}

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONS:
            raise AttributeError(name)
        return _checked(OPTIONS[name], self.given[name])

    def replace(self, **values: Any) -> "Options":
        """With these in place of its own."""
        return Options(self.given | values)

    def stored(self, *, has_targets: bool) -> dict[str, Any]:
        """The values that a result keeps."""
        always = {Stored.ALWAYS, Stored.WITH_TARGETS} if has_targets else {Stored.ALWAYS}
        return {
            name: getattr(self, name)
            for name, option in OPTIONS.items()
            if option.stored in always
            or (option.stored is Stored.UNLESS_DEFAULT and getattr(self, name) != option.default)
        }


def _checked(option: Option, value: Any) -> Any:
    kind, flag = option.kind, option.flag
    if value is None and option.default is None and not option.required:
        return None
    if isinstance(kind, Whole):
        return checks.whole(flag, value, int(kind.low), kind.high)
    if isinstance(kind, Number):
        check = checks.numbers if isinstance(kind, Numbers) else checks.number
        return check(flag, value, kind.low, kind.high)
    if kind is Frequency:
        return checks.hertz(flag, value)
    if kind is bool:
        return checks.flag(option.name, value)
    if get_args(kind):
        checks.choice(flag, value, kind)
    return value
