"""The plots by which a pumping or slug test is judged. `sections` chooses among them."""
