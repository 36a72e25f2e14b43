# conda env create -f environment.yml, from this folder. A test keeps it in step with pyproject.toml.
name: pandalus
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - quarto>=1.7
  # Snakemake needs it, and pip would need a C compiler to build it for a new Python.
  - immutables
  - pip
  - pip:
      - blackjax>=1.7.1
      - filelock>=4.7.0
      - flatbuffers>=26.12.11
      - glum>=3.4.1
      - jax>=0.10.2
      - matplotlib>=3.11.2
      - numpy>=2.4.6
      - pandas>=3.1.2
      - pillow>=13.0.0
      - platformdirs>=4.16.0
      - psutil>=7.2.2
      - pyarrow>=26.0.1
      - pydantic>=2.14.4
      - pygments>=2.21.0
      - pypandoc-binary>=1.17
      - python-calamine>=0.11.0
      - python-docx>=1.2.0
      - pyyaml>=6.0.5
      - rdata>=1.1.0
      - scipy>=1.17.1
      - snakemake>=9.27.2
      - threadpoolctl>=3.8.0
      - typst>=0.15.2
      - xlsxwriter>=3.3.6
      - .
