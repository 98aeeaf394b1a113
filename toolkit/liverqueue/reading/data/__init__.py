"""The tables of a data folder other than an export: flows, life tables and survival."""
