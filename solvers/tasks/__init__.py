"""One recipe per job: check the input, state the problem, pick a method, name the answer."""
