"""The reference of ``conf/``: a page for each group, with each file's settings, defaults and comments."""

import inspect
import re
from collections.abc import Iterator
from functools import cache
from itertools import takewhile
from pathlib import Path

import yaml
from hydra.utils import get_object
from sphinx.ext.napoleon import GoogleDocstring

_INTRODUCTION = """\
Every group and setting, from the files in `conf/`. Change a setting with `key=value`, and pick one of a group's \
choices with `group=name`. [Configuration](../../docs/configuration.md) explains overrides."""
_COMMENT = re.compile(r"(?:^|\s)# ?(.*)")


def label(path: str) -> str:
    """The link target of a folder or a file, given as ``conf/model`` or ``conf/model/svm.yaml``."""
    return path.rstrip("/").removesuffix(".yaml").replace("/", "-")


def pages(conf: Path) -> dict[str, str]:
    files = {path.stem: _file_page(path) for path in sorted(conf.glob("*.yaml"))}
    groups = {path.name: _group_page(path) for path in sorted(conf.iterdir()) if path.is_dir()}
    index = ["(conf)=\n# Settings", _INTRODUCTION, "## Of the commands", _toctree(files), "## Groups", _toctree(groups)]
    return {f"{name}.md": "\n\n".join(parts) + "\n" for name, parts in (files | groups | {"index": index}).items()}


def _toctree(pages: dict[str, list[str]]) -> str:
    return "\n".join(["```{toctree}", ":maxdepth: 1", "", *pages, "```"])


def _file_page(path: Path) -> list[str]:
    return [f"({label(f'conf/{path.name}')})=\n# {path.name}", *_described(path)]


def _group_page(folder: Path) -> list[str]:
    group = folder.name
    parts = [f"({label(f'conf/{group}')})=\n# {group}"]
    for path in sorted(folder.glob("*.yaml")):
        parts += [f"({label(f'conf/{group}/{path.name}')})=\n## {group}={path.stem}", *_described(path)]
    return parts


def _described(path: Path) -> Iterator[str]:
    """The file's opening comment, the files that it builds on, and its settings as a list of definitions."""
    opening = takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    yield _as_markdown(" ".join(line[2:] for line in opening if "@package" not in line))
    if bases := _bases(path):
        yield f"Builds on {', '.join(f'`{base}`' for base in bases)}."
    meanings = _meanings(path)
    for key, value, _ in _settings_of(path):
        heading = f"`{key}` = `{value}`" if value else f"`{key}`"
        yield f"{heading}\n: {meanings[key]}" if key in meanings else heading


def _meanings(path: Path) -> dict[str, str]:
    """What a file leaves unexplained has the meaning that a file which it builds on gives it, or ``train.yaml``."""
    sources = [path.with_name(f"{base}.yaml") for base in _bases(path)]
    if path.parent.name != "conf":
        sources.insert(0, path.parent.with_name("train.yaml"))
    inherited = {key: about for source in sources if source.exists() for key, about in _meanings(source).items()}
    return inherited | {key: about for key, _, about in _settings_of(path) if about}


@cache
def _settings_of(path: Path) -> list[tuple[str, str, str]]:
    text = path.read_text("utf-8")
    is_global = path.parent.name == "conf" or text.startswith("# @package _global_")
    body = re.sub(r"\A(#.*\n)+", "", text)
    root = yaml.compose(body)
    return list(_settings(root, body, "" if is_global else f"{path.parent.name}.")) if root else []


@cache
def _bases(path: Path) -> list[str]:
    defaults = (yaml.safe_load(path.read_text("utf-8")) or {}).get("defaults", [])
    return [base for base in map(_base, defaults) if base != "_self_" and not base.startswith("hydra/")]


def _base(entry: str | dict[str, object]) -> str:
    """An entry of Hydra's ``defaults``, as the override that does the same."""
    if isinstance(entry, str):
        return entry.partition("@")[0].lstrip("/")
    ((group, choice),) = entry.items()
    return f"{group.removeprefix('override ').lstrip('/')}={'null' if choice is None else choice}".replace("'", "")


def _settings(node: yaml.MappingNode, text: str, prefix: str) -> Iterator[tuple[str, str, str]]:
    """Each dotted key with its value and its meaning: its comment, or else what its class's docstring says of it."""
    target = next((value.value for key, value in node.value if key.value == "_target_"), "")
    documented = _documented(target)
    for key, value in node.value:
        name = prefix + key.value
        if key.value == "defaults" or name.startswith(("hydra.help", "hydra.job", "hydra.run", "hydra.output")):
            continue
        about = _as_markdown(_comment(text.splitlines(), key.start_mark.line)) or documented.get(key.value, "")
        if isinstance(value, yaml.MappingNode) and value.value:
            if about:
                yield name, "", about
            yield from _settings(value, text, f"{name}.")
        else:
            written = _COMMENT.sub("", text[value.start_mark.index : value.end_mark.index]).lstrip(">-")
            yield name, " ".join(written.split()), about


def _comment(lines: list[str], number: int) -> str:
    """The comment lines just above a line, and the comment at its end."""
    above = list(takewhile(lambda line: line.lstrip().startswith("#"), reversed(lines[:number])))
    return " ".join(found[1] for line in [*reversed(above), lines[number]] if (found := _COMMENT.search(line)))


def _documented(target: str) -> dict[str, str]:
    """What the docstrings of one of harlab's classes and its bases say of each argument, and of the class itself."""
    if not target.startswith("harlab."):
        return {}
    classes = inspect.getmro(get_object(target))
    found = {"_target_": inspect.cleandoc(classes[0].__doc__ or "").split("\n\n")[0]}
    for own in reversed(classes):
        fields = str(GoogleDocstring(inspect.cleandoc(own.__doc__ or "").replace("Attributes:", "Args:")))
        found |= dict(re.findall(r"^:param (\w+): (.*(?:\n +\S.*)*)", fields, re.MULTILINE))
    return {name: re.sub(r":\w+:(?=`)", "", " ".join(about.split())) for name, about in found.items()}


def _as_markdown(comment: str) -> str:
    """A comment is plain text, in which the path of a page becomes a link."""
    escaped = re.sub(r"([\\|<>\[\]*_{}])", r"\\\1", comment)
    return re.sub(r"docs/[a-z/-]+\.md", r"[](../../\g<0>)", escaped)
