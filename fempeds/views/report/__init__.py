"""One HTML file that works offline: of a run, of two runs side by side, or of a study."""

from fempeds.views.report.pages import write_report

__all__ = ["write_report"]
