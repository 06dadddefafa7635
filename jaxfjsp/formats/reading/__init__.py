"""The second step: reading sheets strictly by a mapping. No header means anything here."""
