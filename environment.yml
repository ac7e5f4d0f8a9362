# omodels with conda-forge's Ipopt. In this folder: conda env create -f environment.yml
name: omodels
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15
  - cyipopt>=1.6
  - pip
  - pip:
      # Keeps pip from writing another cyipopt over conda's: see docs/installing.md.
      - ./tools/conda_ipopt
      - .
