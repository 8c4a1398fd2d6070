"""Tables: from bytes to cells, to a header and a body, to the roles of the columns."""
