# Read by Quarto only. It is copied beside each report's source, so `quarto render` works there.
# The design is in the filters and templates, which Pandoc is given too. The rest turns off Quarto's.
lang: en
filters:
  - {at: pre-ast, path: resources.lua}
  - {at: pre-ast, path: quarto.lua}
  - {at: pre-ast, path: seal.lua}
  - {at: post-finalize, path: seal.lua}
html-table-processing: none
format:
  html:
    template: page.html
    template-partials: [theme.css]
    theme: none
    minimal: true
    section-divs: false
    html-math-method: mathml
    toc: true
    toc-depth: 2
  typst:
    template: page.typ
    syntax-highlighting: idiomatic
  docx: default
