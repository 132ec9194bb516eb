// Draws the API reference with the Swagger UI that django-ninja ships.
const reference = document.getElementById("reference");

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.document,
  deepLinking: true,
  defaultModelsExpandDepth: 0,
  validatorUrl: null, // By default it sends the document's address to another site.
});
