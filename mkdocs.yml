# The manual as a site with search: `mkdocs build --strict` writes it, and `mkdocs serve` shows it.
site_name: ddegen
site_dir: build/site
use_directory_urls: false
hooks: [build-aux/manual_site.py]

theme:
  name: readthedocs
  # The highlighter would be fetched from the network.
  highlightjs: false

nav:
  - README.md
  - Begin: [tutorial.md, explore.md, commands.md, glossary.md]
  - Write a model: [language.md, conserved.md, integrals.md, constraints.md, arrays.md, data.md, space.md, habitats.md, fields.md, xppaut.md]
  - Find when cycles begin: [equilibria.md, roots.md, hopf.md, chart.md, unfoldings.md]
  - See what follows: [simulate.md, orbits.md, cycles.md, sweep.md, attractors.md, lyapunov.md, noise.md]
  - Meet data: [fit.md, sensitivity.md]
  - Write or referee a paper: [check.md, derive.md, theorems.md, prove.md, report.md]
  - See examples: [models.md, papers.md]
  - Call it from code: [python.md, r.md, library.md]
  - Look inside: [mathematics.md, bibliography.md, performance.md, generated-code.md, architecture.md]
