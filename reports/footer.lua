-- Under Quarto: puts the build's identifier on every page, and lets long tables break.

function Pandoc(document)
  local build = pandoc.utils.stringify(document.meta.build or "")
  if FORMAT == "typst" then
    document.blocks:insert(1, pandoc.RawBlock("typst", table.concat({
      '#set page(footer: context text(8pt, "' .. build .. '" + h(1fr) + counter(page).display()))',
      "#show figure: set block(breakable: true)",
      "#show table: set text(8pt)",
    }, "\n")))
  elseif FORMAT:match("html") then
    document.blocks:insert(pandoc.RawBlock("html", "<footer>" .. build .. "</footer>"))
  end
  return document
end
