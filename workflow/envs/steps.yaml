# What the rules' commands need, for `snakemake --sdm conda`. The package itself is the copy
# that runs the workflow.
channels: [conda-forge]
dependencies:
  - python>=3.11
  - cloudpickle
  - h5py
  - jinja2
  - loky
  - matplotlib-base
  - netcdf4
  - numba
  - numpy
  - openpyxl
  - pillow
  - platformdirs
  - pydantic
  - python-xxhash
  - pytorch
  - pyyaml
  - scipy
  - threadpoolctl
  - tqdm
  - typst-py
  - xarray
