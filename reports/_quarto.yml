# Read by Quarto only. It is copied beside each report's source, so `quarto render` works there.
lang: en
filters: [footer.lua]
format:
  html:
    embed-resources: true
    html-math-method: mathml
    toc: true
    toc-depth: 2
    css: theme.css
  typst:
    papersize: a4
    margin: {x: 2cm, y: 2cm}
    fontsize: 10pt
  docx: default
