// Small comforts. Every page works without them.

document.addEventListener("change", (event) => {
  const form = event.target.closest("form[data-submits-on-change]");
  if (form) form.requestSubmit();
});

// Watches work in progress without reloading the page under the reader until it has finished.
async function watch(element) {
  const response = await fetch(location.href).catch(() => null);
  const page = response?.ok && new DOMParser().parseFromString(await response.text(), "text/html");
  const fresh = page && page.querySelector("[data-in-progress]");
  if (page && !fresh) return location.reload();
  if (fresh) element.replaceChildren(...fresh.childNodes);
  setTimeout(watch, 1000, element);
}

document.addEventListener("DOMContentLoaded", () => {
  const element = document.querySelector("[data-in-progress]");
  if (element) setTimeout(watch, 700, element);
});

// The admin's theme takes every file input for its own widget, and throws on a plain one.
document.addEventListener("change", (event) => event.target.matches(".ui input[type=file]") && event.stopPropagation(), true);
