-- What Pandoc lacks of Quarto's syntax: numbered figures and tables, references, and callouts.

local kinds = { fig = "Figure", tbl = "Table" }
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
  end
  if FORMAT == "docx" then return pandoc.BlockQuote(div.content) end
  if FORMAT == "typst" then
    div.content:insert(1, pandoc.RawBlock("typst", '#callout("' .. kind .. '")['))
    div.content:insert(pandoc.RawBlock("typst", "]"))
  end
  return div
end

-- Counting rows is much faster than having Typst measure them.
local function keep_whole(tbl)
  if FORMAT ~= "typst" or not tbl.bodies[1] or #tbl.bodies[1].body > 16 then return nil end
  return { pandoc.RawBlock("typst", "#whole["), tbl, pandoc.RawBlock("typst", "]") }
end

return {
  { Figure = number, Table = number, Image = describe },
  { Cite = resolve, Div = callout, Table = keep_whole },
}
