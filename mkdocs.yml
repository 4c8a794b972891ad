site_name: epic
site_description: A small language for epidemic models, and its interpreter
use_directory_urls: false
hooks: [manual/hooks.py]

theme:
  name: material
  font: false
  favicon: source/explorer/page/icon.svg
  palette: { primary: blue, accent: deep orange }
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]
extra_css: [source/manual/manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options: { heading_level: 3, show_root_heading: true, show_if_no_docstring: true, show_source: false, members_order: source, filters: ["!^_"], show_signature_annotations: true, separate_signature: false }

nav:
  - Home:
      - index.md
      - install.md
      - CHANGELOG.md
  - Tutorials:
      - A first model: tutorial.md
      - Rt and a forecast: rt.md
      - covid-study.md
      - coming-from.md
      - gallery.md
  - How-to guides:
      - Read surveillance data: data.md
      - Get real data files: data-sources.md
      - Add ages, regions and waits: strata.md
      - Model interventions: interventions.md
      - Add delays: delays.md
      - Find R0 and equilibria: analysis.md
      - Sweep parameters: sweeps.md
      - Run stochastic simulations: stochastic.md
      - Rank what matters: sensitivity.md
      - Find the best policy: policies.md
      - Find waves and growth rates: waves.md
      - Fit by maximum likelihood: fitting.md
      - Sample the posterior: sampling.md
      - Fit stochastic models: particle-filters.md
      - Forecast and score: forecasting.md
      - Explore and fit in a browser: explorer.md
      - Draw plots and diagrams: plots.md
      - Use a cluster: clusters.md
      - Set up an editor: editors.md
  - Reference:
      - language.md
      - commands.md
      - tables.md
      - models.md
      - sbml.md
      - petab.md
      - python.md
      - r.md
      - cpp.md
  - Methods:
      - methods.md
      - solvers.md
      - performance.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md
      - THIRD_PARTY.md
