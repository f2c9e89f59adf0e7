"""Pictures of ECGs."""

from quietlead.report._figures import before_after_figure, check_picture_name, save_figure
from quietlead.report._traces import plot_leads

__all__ = ["before_after_figure", "check_picture_name", "plot_leads", "save_figure"]
