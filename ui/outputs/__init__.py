"""The files of an answer, which a page exports and a command writes."""
