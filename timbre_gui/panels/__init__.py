"""One panel a job."""
