"""What the user sees: terminal tables, figures and self-contained HTML pages."""
