"""Scripts that measure the product beside its peers. Run them with `python -m`."""
