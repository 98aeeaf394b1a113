"""From a registry's clean tables to a model. Start with steps.py, which shows the whole of it."""
