"""What the window knows: the document, its runs and the settings. No widgets here."""
