"""What a Dask worker is asked to call, by a name that a checkout and an install share."""


def run_row(parcel: bytes, senders_prefix: str) -> dict[str, object]:
    from scenarios.studies.sweeps import row  # late: the scheduler loads this file too

    return row.run_row(parcel, senders_prefix)
