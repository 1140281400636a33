"""One module for each kind of job: a request in, a result out. The mathematics gets only the request's model."""
