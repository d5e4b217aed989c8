"""Pictures, one module a topic. They need matplotlib, which is imported when one is drawn."""

from symact.plot.mortality import plot_force, plot_mortality, plot_survivors

__all__ = ["plot_force", "plot_mortality", "plot_survivors"]
