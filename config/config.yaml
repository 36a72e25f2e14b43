# Every file in config/stocks is assessed. To choose, list them: stocks: [denmark_strait]
title: Northern shrimp assessments
seed: 1
formats: [html, pdf, docx]
# previous: archives/2025.zip   # last year's archive, for a section on what changed
