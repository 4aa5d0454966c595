"""The names in a study's folder, beside those of its stages."""

from kamcli.artifacts.storage import SUMMARY

__all__ = ["REPORT", "SUMMARY", "SUPERSEDED"]

REPORT, SUPERSEDED = "report.html", "superseded"
