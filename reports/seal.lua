-- Under Quarto, this runs before its filters and again after them. Quarto would number and style
-- our figures and tables a second time, so they pass through as raw text, and are then restored.

local SEALED = "pandalus"

local function seal(block)
  return pandoc.RawBlock(SEALED, pandoc.write(pandoc.Pandoc({ block }), "json")), false
end

local function restore(raw)
  if raw.format == SEALED then return pandoc.read(raw.text, "json").blocks, false end
end

function Pandoc(document)
  local is_sealed = document.meta[SEALED]
  document.meta[SEALED] = true
  document.blocks = document.blocks:walk(
    is_sealed and { traverse = "topdown", RawBlock = restore }
    or { traverse = "topdown", Figure = seal, Table = seal }
  )
  return document
end
