"""One algorithm per file, each a generator of iterates that knows no application."""
