import pytest

from kamcli.catalogues import Request, import_config
from kamcli.config import load_config
from kamcli.errors import InputError


@pytest.fixture
def imported(tmp_path):
    """The config that an import gives, and its text with the comments' line breaks removed."""

    def imported(content, **request):
        (tmp_path / "download").write_bytes(content if isinstance(content, bytes) else content.encode())
        text = import_config(tmp_path / "download", Request(**request))
        (tmp_path / "config.yaml").write_text(text, encoding="utf-8")
        return load_config(tmp_path / "config.yaml"), " ".join(text.replace("#", " ").split())

    return imported


@pytest.fixture
def refusal(imported):
    def refusal(content, **request):
        with pytest.raises(InputError) as caught:
            imported(content, **request)
        return str(caught.value)

    return refusal
