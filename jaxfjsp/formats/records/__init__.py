"""Records with roles: where tables and other programs' JSON meet, and become a shop."""
