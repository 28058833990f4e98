"""One reader per public dataset. docs/datasets.md gives the credit, licence and quirks of each."""
