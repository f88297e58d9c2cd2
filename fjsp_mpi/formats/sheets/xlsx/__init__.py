"""The parts of an xlsx file, as `workbook` reads them. Transitional and Strict Open XML are read alike."""
