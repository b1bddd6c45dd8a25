"""A folder for each job, and here what several of them share."""
