"""Plan for `uncertainty.confidence`: solve a harder scenario, and let the forecast say how much harder."""
