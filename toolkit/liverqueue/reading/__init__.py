"""Read files, as people save them, into checked tables and models.

The package has layers. Each row imports only the rows under it:

    data_folder.py     a whole data folder, as a `Data`
    prepare.py         the user's own step, from the raw tables to the standard form
    data/              listings, donors, life tables and survival after transplant
    export/, models/   a registry's patient-level export; model folders and policy files
    tables/            rows of text as columns of checked labels, numbers and dates
    formats/           each file format as numbered rows of text

`models/` stands apart: it imports neither `export/` nor `data/`, and they do not import it.
`formats/` and `tables/` import none of `export/`, `data/` and `models/`.
"""
