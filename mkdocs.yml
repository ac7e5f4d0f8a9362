# The manual as a site: `pip install -e ".[docs]"`, then `mkdocs build`, and open site/index.html.
site_name: omodels
site_description: Economic optimisation models in Pyomo, with the data in Excel

nav:
  - Start:
      - What omodels is for: index.md
      - installing.md
  - Tutorials:
      - tutorial.md
      - editing.md
      - chain.md
  - Models:
      - balance.md
      - supply-use.md
      - convert.md
      - input-output.md
      - regionalise.md
      - multiregional.md
      - quadrant-iv.md
      - ces.md
      - iemcc.md
      - budget.md
  - How to:
      - Read an office's file: offices-files.md
      - Copy an edit from the cookbook: cookbook.md
      - Add yes-or-no decisions: integers.md
      - Mend an infeasible model: infeasible.md
      - Fit a model to observations: fitting.md
      - Compare two runs: compare.md
      - Balance a SAM or a cube: accounts-and-margins.md
      - Put intervals on cells: uncertainty.md
      - Round a table, or fill suppressed cells: publishing.md
      - Solve an LP, MPS or NL file: problem-files.md
      - Sweep settings, or compare solvers: benchmarks.md
      - Use Gurobi or CPLEX: commercial-solvers.md
      - Run on a cluster: clusters.md
  - Reference:
      - usage.md
      - workbooks.md
      - ranges.md
      - reference.md
      - equations.md
      - results.md
      - solvers.md
      - python.md
  - Background:
      - statuses.md
      - performance.md
      - development.md

not_in_nav: repository/

theme:
  name: material
  custom_dir: tools/site/theme
  # The reader's own fonts, so that nothing is fetched.
  font: false
  palette: {primary: blue grey, accent: deep orange}
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]

extra_css: [assets/manual.css]
extra:
  generator: false
  # Under this name, the plugin `offline` takes our file and fetches none.
  polyfills: [assets/iframe-worker.js]

plugins: [search, offline]
hooks: [tools/site/hooks.py]

markdown_extensions:
  - tables
  - pymdownx.highlight: {pygments_lang_class: true, default_lang: output}
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that a repository's viewer makes.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

# With --strict, each warning fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
