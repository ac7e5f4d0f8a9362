"""results.xlsx, report.html and run.json. Nothing here knows a particular model."""
