// Small comforts. Every page works without them.

document.addEventListener("change", (event) => {
  const form = event.target.closest("form[data-submits-on-change]");
  if (form) form.requestSubmit();
});

// Watches work in progress without reloading the page under the reader until it has finished.
async function watch(element) {
  // The header keeps this from counting as activity, which would hold off the idle timeout.
  const response = await fetch(location.href, { headers: { "X-Background": "1" } }).catch(() => null);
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

// A table that is wider than the screen must be reachable by keyboard, to be scrolled.
const overflow = new ResizeObserver((changes) => {
  for (const { target } of changes) if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
});
addEventListener("DOMContentLoaded", () => document.querySelectorAll(".scrolls").forEach((each) => overflow.observe(each)));
