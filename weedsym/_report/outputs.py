"""Writing files: all of them or none, and never over one that weedsym did not write."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from uuid import uuid4

from weedsym._errors import WeedsymError

MARK = "weedsym report"
NOTICE = f"Written by {MARK}, which overwrites any edits."
EXPORT_NOTICE = "Written by weedsym export, which overwrites any edits."


def is_ours(path: Path, notice: str = NOTICE) -> bool:
    """Text and pictures carry the mark near their start, and a PDF as its creator."""
    if not path.is_file() or path.is_symlink():
        return False
    if path.suffix == ".pdf":
        return f"/Creator ({MARK})".encode() in path.read_bytes()
    with path.open("rb") as file:
        return notice.encode() in file.read(1000 if path.suffix == ".png" else 100)


def write_all(files: Mapping[Path, bytes], notice: str = NOTICE) -> None:
    for path in files:
        if os.path.lexists(path) and not is_ours(path, notice):
            raise WeedsymError(
                f"{path} is there already, and weedsym did not write it. Move it, or choose another folder."
            )
    replace_all({path: [content] for path, content in files.items()})


def replace_all(files: Mapping[Path, Iterable[bytes]]) -> None:
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".weedsym-{uuid4().hex}")
            with drafts[path].open("xb") as file:
                file.writelines(content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise WeedsymError(f"Cannot write {path}: {error.strerror}. Choose another folder.") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
