"""Pictures, one module a topic. They need matplotlib, which is imported when one is drawn."""

from symact.plot.mortality import plot_force, plot_mortality, plot_survivors
from symact.plot.states import plot_diagram, plot_occupancy

__all__ = ["plot_diagram", "plot_occupancy", "plot_force", "plot_mortality", "plot_survivors"]
