"""What is made of the runs: scores, tests, tables, figures and files."""
