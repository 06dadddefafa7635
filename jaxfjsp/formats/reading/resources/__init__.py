"""People, crews and tools, and what each operation needs of them."""
