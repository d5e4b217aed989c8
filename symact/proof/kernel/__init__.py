"""The trusted core: everything that a verdict of "proved" rests on, beside the definitions."""
