# For conda users: conda env create -f environment.yml
# A test keeps it in step with pyproject.toml.
name: liverqueue
channels:
  - conda-forge
dependencies:
  - python=3.11
  - beautifulsoup4>=4.13
  - filelock>=3.13
  - ipykernel>=6.29
  - jinja2>=3.1
  - jsonschema>=4.18
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - lifelines>=0.30
  - matplotlib>=3.10
  - mistune>=3.0
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2 # lifelines holds it below 3
  - papermill>=2.6
  - pydantic>=2.10
  - pygments>=2.17
  - pyyaml>=6.0
  - ruamel.yaml>=0.18
  - scipy>=1.15
  - seaborn>=0.13
  - tqdm>=4.66
  - pip
  - pip:
      - latex2mathml>=3.77
      - pyreadstat>=1.3.6
      - snakemake>=9.0 # conda-forge has none
      - -e .[studies]
