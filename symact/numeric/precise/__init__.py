"""The machinery of ``evaluate``. It shares no code with the NumPy lowering or the prover."""
