-- Quarto's syntax in the report's design: numbered figures and tables, references, and callouts.
-- It also says what must stay together on a page. Both renderers run it, so they agree.

local kinds = { fig = "Figure", tbl = "Table" }
local STICKY = "#block(sticky: true, width: 100%)["
local counts, names, has_bibliography = { fig = 0, tbl = 0, eq = 0 }, {}, false

local function number(element)
  local caption = element.caption.long[1]
  -- Before 3.8.2, Pandoc leaves a table's identifier at the end of its caption.
  local last = caption and caption.content[#caption.content]
  if last and last.t == "Str" and last.text:match("^{#tbl%-.*}$") then
    element.identifier = caption.content:remove().text:sub(3, -2)
    caption.content:remove()
  end
  local kind = element.identifier:match("^(%a+)%-")
  if not kinds[kind] then return nil end
  counts[kind] = counts[kind] + 1
  names[element.identifier] = kinds[kind] .. "\u{a0}" .. counts[kind]
  if caption then
    caption.content:insert(1, pandoc.Space())
    caption.content:insert(1, pandoc.Strong(names[element.identifier] .. "."))
  end
  return element
end

-- Quarto's other way to write one: a div, whose last paragraph is the caption.
local function float(div)
  if not kinds[div.identifier:match("^(%a+)%-")] or #div.content < 2 then return nil end
  local caption = { long = { pandoc.Plain(pandoc.utils.blocks_to_inlines({ div.content:remove() })) } }
  local only = #div.content == 1 and div.content[1]
  if not only or only.t ~= "Table" then return pandoc.Figure(div.content, caption, div.identifier) end
  only.identifier, only.caption = div.identifier, caption
  return only
end

local function number_equations(paragraph)
  local line, before = paragraph.content, counts.eq
  for at, math in ipairs(line) do
    local label = math.t == "Math" and line[at + 2]
    local id = label and label.t == "Str" and label.text:match("^{#(eq%-.*)}$")
    if id then
      counts.eq = counts.eq + 1
      names[id] = "Equation\u{a0}" .. counts.eq
      math.text = math.text .. " \\qquad \\text{(" .. counts.eq .. ")}"
      line[at] = pandoc.Span(math, { id = id })
      line:remove(at + 1)
      line:remove(at + 1)
    end
  end
  if counts.eq > before then return pandoc.Para(line) end
end

-- Sections have no numbers, so a reference gives the title.
local function name_section(header)
  if header.identifier:match("^sec%-") then names[header.identifier] = header.content end
end

local function describe(image)
  local alt = image.attributes["fig-alt"]
  if not alt then return nil end
  image.caption, image.attributes["fig-alt"] = pandoc.Inlines(alt), nil
  return image
end

local function resolve(cite)
  local id = cite.citations[1].id
  if names[id] then return pandoc.Link(names[id], "#" .. id) end
  local kind = id:match("^(%a+)%-")
  if kinds[kind] or kind == "sec" or kind == "eq" then
    io.stderr:write("Unable to resolve @" .. id .. "\n")
  elseif has_bibliography then
    return nil
  end
  return cite.content
end

local function between(format, opening, blocks, closing)
  return pandoc.Blocks({ pandoc.RawBlock(format, opening) })
    .. pandoc.Blocks(blocks) .. pandoc.Blocks({ pandoc.RawBlock(format, closing) })
end

-- What it gives has no callout's class, or Quarto would draw its own box too.
local function callout(div)
  local kind = (div.classes[1] or ""):match("^callout%-(%a+)$")
  if not kind then return nil end
  local body, title = div.content, div.attributes.title
  if body[1] and body[1].t == "Header" then title = body:remove(1).content end
  if title then
    local lead = pandoc.Blocks({ pandoc.Para(pandoc.Strong(title)) })
    body = (FORMAT == "typst" and between("typst", STICKY, lead, "]") or lead) .. body
  end
  if FORMAT == "typst" then return between("typst", '#callout("' .. kind .. '")[', body, "]") end
  if FORMAT ~= "docx" then
    return between("html", '<div class="callout-' .. kind .. '">', body, "</div>")
  end
  -- A list's indent would break the callout's edge.
  return pandoc.Div(body, { ["custom-style"] = "Callout " .. kind }):walk({
    BulletList = function(list)
      return list.content:map(function(item)
        return pandoc.Para(pandoc.Inlines("• ") .. pandoc.utils.blocks_to_inlines(item))
      end)
    end,
  })
end

-- A cell that holds a span of class rated-good, or the like, takes that rating's colour.
local function rate_cells(grid)
  for _, row in ipairs(grid.bodies[1] and grid.bodies[1].body or {}) do
    for _, cell in ipairs(row.cells) do
      local first = cell.contents[1]
      local span = first and first.t == "Plain" and first.content[1]
      local rating = span and span.t == "Span" and (span.classes[1] or ""):match("^rated%-(%a+)$")
      if rating then
        cell.contents = { pandoc.Plain(span.content) }
        if FORMAT == "typst" then
          cell.attr = pandoc.Attr("", {}, { ["typst:fill"] = "rated." .. rating })
        elseif FORMAT == "docx" then
          cell.contents = { pandoc.Plain(pandoc.Span(span.content, { ["custom-style"] = "Rated " .. rating })) }
        else
          cell.attr = pandoc.Attr("", span.classes)
        end
      end
    end
  end
  return grid
end

-- LibreOffice drops the space between equations on one line, unless it is text.
local function space(math)
  if FORMAT ~= "docx" then return nil end
  math.text = math.text:gsub("\\qquad", "\\text{\u{2003}\u{2003}}")
  return math
end

-- Quarto's Pandoc does not escape two hyphens, which Typst then sets as a dash.
local function hyphens(word)
  if not word.text:find("--", 1, true) then return nil end
  return pandoc.RawInline("typst", '#"' .. word.text:gsub('["\\]', "\\%0") .. '";')
end

-- In the PDF, a short table is not split, and a heading stays with its figure or table.
-- Counting rows here is much faster than having Typst measure them.
local function keep_together(document)
  if FORMAT ~= "typst" then return nil end
  local old, new = document.blocks, pandoc.Blocks({})
  for at, block in ipairs(old) do
    local following, wrapper = old[at + 1] and old[at + 1].t, nil
    if block.t == "Table" and block.bodies[1] and #block.bodies[1].body <= 16 then
      wrapper = "#whole["
    elseif block.t == "Para" and at > 1 and old[at - 1].t == "Header"
        and (following == "Table" or following == "Figure") then
      wrapper = STICKY
    end
    if wrapper then
      new:extend(between("typst", wrapper, { block }, "]"))
    else
      new:insert(block)
    end
  end
  return pandoc.Pandoc(new, document.meta)
end

return {
  { Div = float, Meta = function(meta) has_bibliography = meta.bibliography ~= nil end },
  { Figure = number, Table = number, Image = describe, Header = name_section },
  { Para = number_equations, Table = rate_cells },
  { Cite = resolve, Div = callout, Math = space, Pandoc = keep_together },
  { Str = quarto and FORMAT == "typst" and hyphens or nil },
}
