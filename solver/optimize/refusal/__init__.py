"""Why there is no plan, and what would give one.

`proofs` rules a scenario out before any search. `diagnosis` accounts for a search that found
nothing, with the causes from `limits` and `hindrances`, and the advice from `remedies`.
"""
