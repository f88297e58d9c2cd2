"""What people see of a run: summaries, tables, plots and the HTML report. Needs neither MPI nor kernels."""
