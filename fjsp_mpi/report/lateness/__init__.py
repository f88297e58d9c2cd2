"""Why a job is late: whether it could be on time alone, and where its time went."""
