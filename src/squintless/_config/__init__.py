"""The workflow's configuration: schema and loading, with no maths."""
