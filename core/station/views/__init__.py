"""The answers to viewers' queries. They read the situation, and never change it."""
