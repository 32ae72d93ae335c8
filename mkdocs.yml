site_name: episwarm

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_options: { warn_missing_types: false }
            extensions: [unpack_typeddict]
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Tasks:
      - tasks/bulletin.md
      - tasks/beds.md
      - tasks/line-list.md
      - tasks/rt.md
      - tasks/hub.md
      - tasks/late-reports.md
      - tasks/what-if.md
      - tasks/averted.md
      - tasks/best-measure.md
      - tasks/own-model.md
      - tasks/variant.md
      - tasks/sensitivity.md
      - tasks/which-tool.md
  - Counts: [guide/data.md, guide/formats.md, methods/screening.md, methods/late-reports.md]
  - Answers: [guide/report.md, methods/surveillance.md, methods/rt.md, guide/forecasting.md, methods/ensemble.md, methods/ensemble-equations.md, guide/hubs.md, guide/waves.md]
  - Models: [guide/models.md, guide/fitting.md, guide/groups.md, guide/together.md, guide/stochastic.md, guide/networks.md, methods/deaths-only.md, methods/optimizers.md, guide/batches.md]
  - Notebooks:
      - First forecast: notebooks/first-forecast.ipynb
      - Your own model: notebooks/your-own-model.ipynb
      - Ages: notebooks/ages.ipynb
      - A small outbreak: notebooks/small-outbreak.ipynb
      - Cities: notebooks/cities.ipynb
  - Look up: [guide/glossary.md, guide/command-line.md, guide/api.md, guide/reference.md, guide/combining.md, guide/notes.md, guide/saving.md, guide/limits.md, guide/upgrading.md]
  - Evidence: [evidence/performance.md, evidence/reproductions.md]
  - The code: [developing.md, architecture.md, cpp.md]
