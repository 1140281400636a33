"""One validated model per kind of job. JSON keys, flags, form fields and the OpenAPI schema come from them."""
