"""One module per figure, each with ``draw(data)`` and a ``CAPTION``."""
