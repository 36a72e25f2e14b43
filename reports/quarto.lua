-- What Pandoc lacks of Quarto's syntax: numbered figures and tables, references, and callouts.
-- It also says what must stay together on a page.

local kinds = { fig = "Figure", tbl = "Table" }
local STICKY = "#block(sticky: true, width: 100%)["
local counts, names = { fig = 0, tbl = 0 }, {}

local function number(element)
  local kind = element.identifier:match("^(%a+)%-")
  if not kinds[kind] then return nil end
  counts[kind] = counts[kind] + 1
  names[element.identifier] = kinds[kind] .. "\u{a0}" .. counts[kind]
  local caption = element.caption.long[1]
  if caption then
    caption.content:insert(1, pandoc.Space())
    caption.content:insert(1, pandoc.Strong(names[element.identifier] .. "."))
  end
  return element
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
  if kinds[id:match("^(%a+)%-")] then io.stderr:write("Unable to resolve @" .. id .. "\n") end
  return cite.content
end

local function callout(div)
  local kind = (div.classes[1] or ""):match("^callout%-(%a+)$")
  if not kind then return nil end
  if div.content[1] and div.content[1].t == "Header" then
    div.content[1] = pandoc.Para(pandoc.Strong(div.content[1].content))
    if FORMAT == "typst" then
      div.content:insert(1, pandoc.RawBlock("typst", STICKY))
      div.content:insert(3, pandoc.RawBlock("typst", "]"))
    end
  end
  if FORMAT == "docx" then
    div.attributes["custom-style"] = "Callout " .. kind
    -- A list's indent would break the callout's edge.
    return div:walk({ BulletList = function(list)
      return list.content:map(function(item)
        return pandoc.Para(pandoc.Inlines("• ") .. pandoc.utils.blocks_to_inlines(item))
      end)
    end })
  end
  if FORMAT == "typst" then
    div.content:insert(1, pandoc.RawBlock("typst", '#callout("' .. kind .. '")['))
    div.content:insert(pandoc.RawBlock("typst", "]"))
  end
  return div
end

-- LibreOffice drops the space between equations on one line, unless it is text.
local function space(math)
  if FORMAT ~= "docx" then return nil end
  math.text = math.text:gsub("\\qquad", "\\text{\u{2003}\u{2003}}")
  return math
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
      new:extend({ pandoc.RawBlock("typst", wrapper), block, pandoc.RawBlock("typst", "]") })
    else
      new:insert(block)
    end
  end
  return pandoc.Pandoc(new, document.meta)
end

return {
  { Figure = number, Table = number, Image = describe },
  { Cite = resolve, Div = callout, Math = space, Pandoc = keep_together },
}
