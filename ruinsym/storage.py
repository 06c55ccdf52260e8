"""Files, read within the size limit and written whole or not at all."""

import os
import shutil
from pathlib import Path

from ruinsym import limits
from ruinsym.errors import RuinsymError, shown

PathLike = str | os.PathLike[str]


def as_path(path: PathLike, name: str = "path") -> Path:
    """An argument that must name a file. A leading ``~`` is the home folder."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise RuinsymError(f"{name} is {shown(path)}; give the name of a file")
    return Path(os.path.expanduser(os.fsdecode(path)))


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or a pipe, unless it is above the limit."""
    path = as_path(path)
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > limits.FILE_BYTES else file.read(size + 1)
            if len(content) > size:  # a pipe tells no size
                content += file.read(limits.FILE_BYTES)
    except OSError as error:
        raise RuinsymError(f"cannot read {path}: {_reason(error)}; check the name of the file") from None
    if max(size, len(content)) > limits.FILE_BYTES:
        raise RuinsymError(
            f"{path} is above the limit of {limits.FILE_BYTES // 10**6} MB; give a smaller file"
        )
    return content


def check_writable(path: PathLike) -> Path:
    """Refuse a destination that cannot be written, before the work that would fill it."""
    path = as_path(path)
    if os.path.isdir(path):
        raise RuinsymError(f"cannot write {path}: it is a folder; give the name of a file")
    if not os.path.isdir(path.parent):
        raise RuinsymError(f"cannot write {path}: there is no folder {path.parent}; create it first")
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise RuinsymError(f"cannot write {path}: permission denied; choose another file")
    return path


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8 with its line ends unchanged. A failure leaves the old file as it was."""
    path, data = check_writable(path), content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise RuinsymError(f"cannot write {path}: {_reason(error)}; nothing was changed") from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".ruinsym-{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
