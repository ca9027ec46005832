"""Small parts that know nothing of scenarios; the theme, icons and units."""
