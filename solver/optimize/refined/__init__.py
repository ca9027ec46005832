"""Method `refined` in the open. `search` is its outline."""
