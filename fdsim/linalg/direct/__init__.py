"""Direct solution at many shifts: separation of variables, then banded elimination. Start at `solver`."""
