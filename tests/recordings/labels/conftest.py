import shutil

import pytest

from harlab.recordings.tables.dataset import Table

from annotated import SIGNAL


@pytest.fixture
def read(tmp_path):
    def read(files, **options):
        root = tmp_path / "data"
        shutil.rmtree(root, ignore_errors=True)
        for name, text in ({"s1.csv": SIGNAL} | files).items():
            if text is not None:
                (root / name).parent.mkdir(exist_ok=True, parents=True)
                (root / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return Table(root=root, **options).read(root)

    return read
