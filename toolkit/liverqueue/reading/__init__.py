"""Read files, as people save them, into checked tables and models.

A table goes down this list, and no step imports a later one.

    formats        1. open: any file as a DataFrame of text, indexed by row number
    tables         2. rename the columns, and 3. validate labels, numbers and dates
    export         3. for an export: join its files, apply the exclusions, parse the cells
    intervals      4. convert its rows to intervals at risk
    plausibility   judge the result as a whole

The rest call those steps in order: `data_folder.py` for a data folder, with `prepare.py` and a
reader for each table in `data/`, and `models/` for model folders and policy files.
"""
