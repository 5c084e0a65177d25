# For conda users: conda env create -f environment.yml && conda activate squintless && snakemake
name: squintless
channels: [conda-forge]
dependencies:
  - python>=3.11
  - pip
  - click>=8.2.1
  - cloudpickle>=3
  - dvc>=3.66
  - filelock>=3.14
  - h5py>=3.12.1,!=3.15.*
  - jinja2>=3.1
  - loky>=3.5
  - matplotlib>=3.8.4
  - netcdf4>=1.7.2
  - numba>=0.63
  - numpy>=2.0
  - openpyxl>=3.1
  - pillow>=10
  - platformdirs>=4
  - pydantic>=2.11
  - python-xxhash>=3.4
  - pyyaml>=6
  - scipy>=1.13
  - threadpoolctl>=3.2
  - tqdm>=4.66
  - typst-py>=0.14
  - xarray>=2025.1
  - pip:
      - snakemake>=9.27
      # On Linux this brings about 2.7 GB of CUDA wheels; docs/installing.md has the CPU build.
      - torch>=2.10
      - --editable .
