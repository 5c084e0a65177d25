"""How a figure's data is declared. The workflow builds its rules from these records."""

from dataclasses import dataclass

#: Config keys that every experiment on `Trials` reads.
LINK_KEYS = ("seed", "scene", "sensing", "system", "solver", "search")


@dataclass(frozen=True)
class Experiment:
    """``_experiments.<name>.run(config, trials)`` makes ``data/<name>.nc``.

    The result has a leading dimension ``trial``, and each trial's values depend on that trial
    alone, so a job may take any range of them. ``_report.figures.<name>.draw(data)`` plots it.
    """

    name: str
    #: Top-level config keys that it reads beyond `LINK_KEYS`.
    keys: tuple[str, ...]
    #: Whether it applies to a user's own channel file.
    own_channels: bool = False
