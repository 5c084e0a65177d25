"""The version that every stored file carries as ``format_version``."""

FORMAT_VERSION = 1
