"""The squintless command."""
