import time


def finished(job, patience=120.0):
    """Wait for a job, and cancel it after `patience` seconds."""
    deadline = time.monotonic() + patience
    while not job.done:
        job.cancelled = time.monotonic() > deadline
        time.sleep(0.01)
    return job
