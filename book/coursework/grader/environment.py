"""Notice when the packages that grade everyone have changed."""

import os
import site
import sysconfig
from pathlib import Path

from .storage import digest


def snapshot() -> dict[str, str]:
    """Return a fingerprint of each thing that is installed, by the sizes of its files."""
    folders = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    folders |= {site.getusersitepackages()} if site.ENABLE_USER_SITE else set()
    things = [thing for folder in folders for thing in Path(folder).glob("*")]
    # These may be working folders, so only the records of installed packages count.
    for folder in filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)):
        things += Path(folder).glob("*.dist-info")
    return {
        thing.name: _sizes(thing) for thing in sorted(things) if thing.name != "__pycache__"
    }


def _sizes(thing: Path) -> str:
    walk = [(place, names) for place, _, names in os.walk(thing) if "__pycache__" not in place]
    files = sorted(os.path.join(place, name) for place, names in walk for name in names)
    return digest([(file, os.lstat(file).st_size) for file in files or [str(thing)]])
