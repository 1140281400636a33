// Without validatorUrl: null the viewer would send the document's address to a public validator.
const url = `${document.documentElement.dataset.root}/api/openapi.json`;
SwaggerUIBundle({ url, dom_id: "#api", validatorUrl: null, defaultModelsExpandDepth: 0 });
