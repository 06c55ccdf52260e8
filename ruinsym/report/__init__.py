"""Results for other programs and for papers: tables, plots, code and documents."""
