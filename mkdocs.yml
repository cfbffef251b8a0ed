site_name: remlife
site_description: Mean residual life analysis for reliability engineers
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
  - Start:
      - index.md
      - installing.md
      - tutorial.md
      - questions.md
      - report.md
      - command-line.md
      - glossary.md
      - equivalents.md
  - Data: [reading.md, layouts.md, recipes.md, databases.md]
  - Analyses:
      - remaining-life.md
      - ageing.md
      - comparing.md
      - many-groups.md
      - covariates.md
      - scikit-learn.md
      - condition-readings.md
      - inspections.md
      - failure-modes.md
      - repairable.md
      - models.md
      - wrong-models.md
      - few-failures.md
      - maintenance.md
      - fleets.md
      - budgets.md
      - warranty.md
      - early-warning.md
  - API reference:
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
  - In production: [pipelines.md, cautions.md, performance.md]
  - Background: [methods.md, sources.md, validation.md, architecture.md]
