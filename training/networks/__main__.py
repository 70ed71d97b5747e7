"""python -m training.networks: writes the graphs that ship. It needs the downloaded weights."""

from training.networks.export import export

export()
