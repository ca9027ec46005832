"""Importing a site: `readers` finds what a file holds, and the modules here put it in a scenario."""
