// Without validatorUrl: null the viewer would send the document's address to a public validator.
SwaggerUIBundle({ url: "/api/openapi.json", dom_id: "#api", validatorUrl: null, defaultModelsExpandDepth: 0 });
