"""One reader for each kind of data. Each chooses among the formats that can hold it."""
