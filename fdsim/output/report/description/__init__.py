"""What was modelled, for a reader who has not seen the case: assumptions, layers, rates and corrections."""
