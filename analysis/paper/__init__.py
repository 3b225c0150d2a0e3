"""The values that the paper prints, the same values recomputed, and the ledger of the two."""
