"""Other solvers' results and our algorithms side by side, against one bound."""
