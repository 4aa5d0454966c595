"""From a downloaded exoplanet catalogue to the text of a config."""

from kamcli.catalogues.importing import import_config
from kamcli.catalogues.selection import Request

__all__ = ["Request", "import_config"]
