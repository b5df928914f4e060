"""An mdBook preprocessor that keeps links to files outside docs/ working, by making each such file a page."""

import json
import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# Code is matched too, so that what looks like a link in it is passed over.
CODE_OR_LINK = re.compile(r"(?ms)^(`{3,}).*?^\1$|(`+)[^\n]*?\2|\]\((?P<file>[^)#:\s]+)(?P<anchor>#[^)\s]*)?\)")
LANGUAGES = {".ekz": "ekz", ".json": "json", ".lua": "lua", ".py": "python", ".rs": "rust", ".toml": "toml"}

Chapter = dict[str, Any]


def main() -> None:
    if sys.argv[1:2] == ["supports"]:
        return
    _, book = json.load(sys.stdin.buffer)
    # Each chapter with the path of its file in the repository.
    pages = [(posixpath.normpath(f"docs/{chapter['path']}"), chapter) for chapter in chapters(book["items"])]
    known = {file for file, _ in pages}
    added: list[Chapter] = []
    # The list grows while it is gone through, since an added page can have links of its own.
    for file, chapter in pages:
        chapter["path"] = place_in_book(file)
        chapter["content"], targets = relink(chapter["content"], file)
        for target in sorted(targets - known):
            known.add(target)
            added.append(new_chapter(target, page_for(target), place_in_book(target)))
            pages.append((target, added[-1]))

    added.sort(key=lambda chapter: chapter["name"])
    listing = "".join(f"- [{chapter['name']}]({chapter['path']})\n" for chapter in added)
    appendix = new_chapter("Files", f"# Files\n\nThe files that this book links to.\n\n{listing}", "files.md")
    # Only a numbered chapter is shown inside another.
    appendix["number"] = [len(pages)]
    for number, chapter in enumerate(added, 1):
        chapter["number"] = [*appendix["number"], number]
        appendix["sub_items"].append({"Chapter": chapter})
    book["items"].append({"Chapter": appendix})
    json.dump(book, sys.stdout)


def chapters(items: list[Any]) -> Iterator[Chapter]:
    for item in items:
        if isinstance(item, dict) and "Chapter" in item:
            yield item["Chapter"]
            yield from chapters(item["Chapter"]["sub_items"])


def place_in_book(file: str) -> str:
    if file == "README.md":
        return "index.md"
    if file.startswith("docs/"):
        return file.removeprefix("docs/")
    # Web servers hide names that start with a point.
    return "files/" + re.sub(r"(^|/)\.", r"\1", file).removesuffix(".md") + ".md"


def relink(text: str, file: str) -> tuple[str, set[str]]:
    """The text of a file with its links as the book needs them, and the files outside docs/ that they lead to."""
    outside: set[str] = set()

    def replace(match: re.Match[str]) -> str:
        if not match["file"]:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(file), match["file"]))
        if (ROOT / target).is_dir():
            target += "/README.md"
        if not (ROOT / target).is_file():
            sys.exit(f"{file} links to {target}, which does not exist")
        if not target.startswith("docs/"):
            outside.add(target)
        link = posixpath.relpath(place_in_book(target), posixpath.dirname(place_in_book(file)) or ".")
        return f"]({link}{match['anchor'] or ''})"

    return CODE_OR_LINK.sub(replace, text), outside


def page_for(file: str) -> str:
    try:
        text = (ROOT / file).read_text(encoding="utf-8")
    except UnicodeDecodeError:
        sys.exit(f"{file} is no text: a picture that the book shows must lie in docs/")
    if file.endswith(".md"):
        return text
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"# `{file}`\n\n{fence}{LANGUAGES.get(Path(file).suffix, 'text')}\n{text.rstrip()}\n{fence}\n"


def new_chapter(name: str, content: str, path: str) -> Chapter:
    return {
        "name": name,
        "content": content,
        "number": None,
        "sub_items": [],
        "path": path,
        "source_path": None,
        "parent_names": [],
    }


if __name__ == "__main__":
    main()
