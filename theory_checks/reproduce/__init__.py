"""The figures of Avella Medina, Davis and Samorodnitsky (2024), redrawn and compared."""
