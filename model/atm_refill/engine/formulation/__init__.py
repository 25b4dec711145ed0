"""The model as docs/model.md states it, in PuLP."""
