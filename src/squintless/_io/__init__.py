"""Users' file formats and the project's netCDF."""
