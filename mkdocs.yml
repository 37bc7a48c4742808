# The manual as a site with search: `mkdocs build --strict` writes it, and `mkdocs serve` shows it.
site_name: ddegen
site_dir: build/site
use_directory_urls: false
hooks: [build-aux/manual_site.py]

theme:
  name: mkdocs
  nav_style: dark
  # The highlighter would be fetched from the network.
  highlightjs: false

nav:
  - Home: README.md
  - Begin: [tutorial.md, explore.md, commands.md, glossary.md]
  - Write: [language.md, conserved.md, integrals.md, constraints.md, arrays.md, data.md, space.md, habitats.md, fields.md, xppaut.md]
  - Stability: [equilibria.md, roots.md, hopf.md, chart.md, unfoldings.md]
  - Dynamics: [simulate.md, orbits.md, cycles.md, sweep.md, attractors.md, lyapunov.md, noise.md]
  - Data: [fit.md, sensitivity.md]
  - Papers: [check.md, derive.md, theorems.md, prove.md, report.md]
  - Gallery: [models.md, papers.md]
  - Code: [python.md, r.md, library.md]
  - Inside: [mathematics.md, bibliography.md, performance.md, generated-code.md, architecture.md]
