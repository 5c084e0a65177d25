# For conda users: conda env create -f environment.yml && conda activate squintless && snakemake
name: squintless
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - click>=8.1
  - dvc>=3.60
  - filelock>=3.13
  - h5py>=3.10
  - jinja2>=3.1
  - matplotlib>=3.8
  - netcdf4>=1.7
  - numba>=0.63
  - numpy>=2.0
  - pillow>=10
  - platformdirs>=4
  - pydantic>=2.7
  - pyyaml>=6
  - scipy>=1.13
  - snakemake>=9.10
  - threadpoolctl>=3.2
  - tqdm>=4.66
  - xarray>=2025.1
  - pip:
      - torch>=2.6
      - --editable .
