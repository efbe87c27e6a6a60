"""Write the generated pages of docs/reference: `python -m tools.manual`."""

from tools.manual.pages import GENERATED, text

for page in GENERATED:
    page.write_text(text(page), encoding="utf-8", newline="\n")
    print(page)
