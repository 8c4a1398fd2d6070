"""One parser for each file format, which `signatures` recognises by its contents."""
