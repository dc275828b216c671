"""The nonlinear equations of a moving water table, in the form that the time stepper needs."""
