"""Spreadsheets: xlsx workbooks and CSV files."""
