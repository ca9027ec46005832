"""Figures for papers, and the mission report. All but `marks` and `jobs` load matplotlib, so import them late."""
