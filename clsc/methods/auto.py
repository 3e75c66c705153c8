from clsc.job import Job
from clsc.methods import direct


def run(job: Job) -> None:
    job.method = "direct"
    direct.run(job)
