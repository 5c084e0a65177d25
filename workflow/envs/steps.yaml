# What the rules' commands need, for `snakemake --sdm conda`. The package itself is the copy
# that runs the workflow.
channels: [conda-forge]
dependencies:
  - python>=3.11
  - h5py
  - jinja2
  - matplotlib-base
  - netcdf4
  - numba
  - numpy
  - openpyxl
  - pillow
  - platformdirs
  - pydantic
  - pytorch
  - pyyaml
  - scipy
  - threadpoolctl
  - tqdm
  - xarray
