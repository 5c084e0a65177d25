"""Numbers and frequencies as people type them."""


def parse_number(text: str) -> float:
    """Read a number."""
    return float(text)


def parse_frequency(text: str) -> float:
    """Read a frequency in hertz."""
    return float(text.lower().replace("ghz", "")) * (1e9 if "ghz" in text.lower() else 1)
