"""The files that come with harlab: its configs, and its ready-made models."""

from pathlib import Path

from harlab.errors import check_choice

_PACKAGE = Path(__file__).resolve().parents[1]
_BUILTIN = "builtin:"


def config_folder() -> Path:
    """Inside the package when installed from a wheel, at the top of the repository in a checkout."""
    return _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"


def is_builtin(run: object) -> bool:
    return str(run).startswith(_BUILTIN)


def model_path(run: object) -> Path:
    """The run folder or the checkpoint that a user named. ``builtin:NAME`` is one of harlab's own."""
    if not is_builtin(run):
        return Path(str(run)).expanduser()
    models = {f"{_BUILTIN}{path.stem}": path for path in (_PACKAGE / "builtin").glob("*.ckpt")}
    check_choice("built-in model", str(run), models)
    return models[str(run)]
