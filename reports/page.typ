#let ink = rgb("#0b3c5d")
#let horizontalrule = line(length: 100%, stroke: 0.5pt)
#let rated = (good: rgb("#bfe5d3"), fair: rgb("#fbe8a6"), poor: rgb("#f4b9a0"), unknown: rgb("#e2e2e2"))
#let callout(kind, body) = {
  set text(13pt, fill: ink, weight: "bold") if kind == "headline"
  set par(justify: false) if kind == "headline"
  let colour = (warning: rgb("#e69f00"), important: rgb("#d55e00")).at(kind, default: rgb("#0072b2"))
  block(width: 100%, inset: 8pt, fill: colour.lighten(91%), stroke: (left: 2.5pt + colour), body)
}
#let whole(body) = block(breakable: false, width: 100%, above: 1.3em, below: 1.3em, body)

#set document(title: [$title$], date: none)
#set page(paper: "a4", margin: 2cm, footer: context [
  #set text(8pt, fill: luma(90))
  $build$ #h(1fr) #counter(page).display()
])
#set text(size: 10.5pt, lang: "en", hyphenate: false)
#set par(justify: true)
#show heading: set text(fill: ink)
#show heading: set block(above: 1.4em, below: 0.8em)
#show link: set text(fill: ink)

// The filter has numbered the captions already, the same way in every format.
#set figure(numbering: none)
#show figure: set block(above: 1.3em, below: 1.3em)
#show figure.caption: it => block(width: 100%, sticky: it.position == top, align(left, text(9pt, it.body)))
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.where(kind: table): set block(breakable: true)
#set table(stroke: none, inset: (x: 5pt, y: 3pt), fill: (_, y) => if y > 0 and calc.even(y) { luma(245) })
#set table.hline(stroke: 0.5pt)
#show table: set text(8.5pt)
#show table: set par(justify: false)
#show table.cell.where(y: 0): strong

$if(sheet)$
#set text(10pt)
#set par(spacing: 0.9em)
#show heading: set text(12pt)
#show heading: set block(above: 1.2em, below: 0.6em)
#set table(inset: (x: 5pt, y: 2.6pt))
#set page(margin: (x: 2cm, top: 1.5cm, bottom: 1.9cm))
#let whole(body) = block(breakable: false, width: 100%, above: 0.9em, below: 0.9em, body)
$endif$

#text(20pt, fill: ink, weight: "bold")[$title$] \
#text(12pt, fill: luma(80))[$subtitle$]

$body$
