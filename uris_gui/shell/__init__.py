"""The window, its menus and its bars. It assembles the rest."""
