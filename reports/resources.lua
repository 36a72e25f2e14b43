-- Keeps a render off the network, and puts a web page's images inside it. The renderers' own
-- embedding would fetch any address that the text names.

local function refuse(message)
  io.stderr:write(message, "\n")
  os.exit(1)
end

local function resource(source)
  if source:match("^data:") then return source end
  if source:match("^%s*%a[%w+.-]+:") or source:match("^%s*[/\\][/\\]") then
    refuse("A report fetches nothing, so " .. source .. " cannot be shown. Save it as a file.")
  end
  local is_found, kind, content = pcall(pandoc.mediabag.fetch, source)
  if not is_found then
    refuse("The image " .. source .. " was not found. Write it as ![caption](file).")
  end
  if not FORMAT:match("html") then return source end
  if quarto then return "data:" .. kind .. ";base64," .. quarto.base64.encode(content) end
  return pandoc.mediabag.make_data_uri(kind, content)
end

function Image(image)
  image.src = resource(image.src)
  return image
end

local function raw(element)
  if element.format == "typst" and element.text:find("@preview/", 1, true) then
    refuse("A report fetches nothing, so it cannot import a Typst package. Remove the import.")
  end
  if element.format:match("^html") and FORMAT:match("html") then
    element.text = element.text:gsub("(<[^<>]-%ssrc=)([\"'])(.-)%2", function(tag, quote, source)
      return tag .. quote .. resource(source) .. quote
    end)
  end
  return element
end

RawBlock, RawInline = raw, raw
