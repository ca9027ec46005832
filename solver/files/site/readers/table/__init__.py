"""Lists of points as spreadsheets and survey programs save them: CSV and its kin."""
