"""Dated plans: making one, making it again when things change, and checking an edited one."""
