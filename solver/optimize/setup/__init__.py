"""The set-up search: where the station stands, how high the aircraft flies, where the panel faces.

`grid` lists the set-ups to try, `score` rates all of them in closed form, and `search` solves the
best few in full.
"""
