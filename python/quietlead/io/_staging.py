"""Files that appear whole or not at all."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from quietlead._errors import QuietleadError


@contextmanager
def staged(targets: Sequence[Path]) -> Iterator[Path]:
    """Yield a folder in which to write files named as `targets`, then move them into place.

    The targets share a folder. The first stands for the set: an old one goes before anything else
    changes and the new one arrives last, so it is never seen beside files that are not its own.
    A target that was not written is removed.
    """
    main, *others = targets
    for target in targets:
        if target.is_dir():
            raise QuietleadError(f"{target} is a folder: choose another name for the output")
    main.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".quietlead-", dir=main.parent) as name:
        folder = Path(name)
        yield folder
        if others:
            main.unlink(missing_ok=True)
        for target in (*others, main):
            if (folder / target.name).exists():
                (folder / target.name).replace(target)
            else:
                target.unlink(missing_ok=True)
