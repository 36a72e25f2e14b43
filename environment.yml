# conda env create -f environment.yml, from this folder. A test keeps it in step with pyproject.toml.
name: pandalus
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - quarto>=1.7
  - pip
  - pip:
      - --constraint constraints.txt
      - .
