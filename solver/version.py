"""The program's version; the package metadata is read from here."""

VERSION = "1.2.0"
