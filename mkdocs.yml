site_name: remlife
site_description: Life data analysis for reliability, test and quality engineers
site_dir: target/manual
use_directory_urls: false
strict: true
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2

extra_css: [reference/style.css]

markdown_extensions:
  - admonition
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # The tests compare parameters with the real signatures, some of which are made at run time.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            filters: ["!^_", "^__call__$"]
            inherited_members: true
            members_order: source
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Start: [index.md, installing.md, tutorial.md]
  - Jobs:
      - weibull-analysis.md
      - remaining-life.md
      - forecasts.md
      - replacement.md
      - many-parts.md
      - condition-readings.md
      - repairable.md
      - reliability-growth.md
      - warranty.md
      - accelerated-tests.md
      - covariates.md
      - strength.md
      - missile.md
  - Your data: [reading.md, layouts.md, pipelines.md]
  - Reference:
      - command-line.md
      - cautions.md
      - glossary.md
      - equivalents.md
      - Python reference:
          - reference/index.md
          - reference/data.md
          - reference/reports.md
          - reference/remaining-life.md
          - reference/models.md
          - reference/families.md
          - reference/fitting.md
          - reference/covariates.md
          - reference/repairable.md
          - reference/readings.md
          - reference/maintenance.md
          - reference/running.md
  - Background: [methods.md, validation.md, performance.md, sources.md, architecture.md]
