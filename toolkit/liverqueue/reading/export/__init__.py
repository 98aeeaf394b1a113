"""From a registry's own rows to intervals at risk, with every row accounted for.

`follow_up.py` calls the other modules in order, and is the place to start.
"""
