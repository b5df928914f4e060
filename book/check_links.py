"""Checks that each link, anchor and picture in a built book leads somewhere. Usage: check_links.py FOLDER"""

import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    def __init__(self, file: Path) -> None:
        super().__init__()
        self.anchors: set[str] = set()
        self.links: list[str] = []
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.anchors.add(value)
            if value and name in ("href", "src") and tag != "base":
                self.links.append(value)


def main() -> None:
    book = Path(sys.argv[1]).resolve()
    pages = {file: Page(file) for file in book.rglob("*.html")}
    count, broken = 0, []
    for file, page in pages.items():
        for link in page.links:
            address = urlsplit(link)
            if address.scheme:
                continue
            count += 1
            target = (file.parent / unquote(address.path)).resolve() if address.path else file
            has_anchor = not address.fragment or target in pages and unquote(address.fragment) in pages[target].anchors
            if not (target.is_file() and target.is_relative_to(book) and has_anchor):
                broken.append(f"{file.relative_to(book)}: {link} leads nowhere")
    if broken or not count:
        sys.exit("\n".join(broken) or f"there are no links in {book}")
    print(f"{count} links in {len(pages)} pages lead somewhere")


if __name__ == "__main__":
    main()
