"""`refined` where the link has shadows: among buildings, over terrain, or behind a real panel."""
