"""The plots under the map."""
