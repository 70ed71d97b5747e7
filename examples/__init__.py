"""The applications in Komodakis and Pesquet, as scripts: ``python -m examples.NAME``."""
