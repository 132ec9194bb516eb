// Shows a scan inside the page. Without this, the same links lead to a page of its own.

class ScanPreview extends HTMLElement {
  connectedCallback() {
    if (this.watcher) return;
    this.watcher = new IntersectionObserver((entries) => {
      if (!entries.some((entry) => entry.isIntersecting)) return;
      this.watcher.disconnect();
      this.load(this.dataset.src);
    });
    this.watcher.observe(this);
    this.addEventListener("click", (event) => {
      const link = event.target.closest("a[data-turn]");
      if (!link || opensElsewhere(event)) return;
      event.preventDefault();
      this.load(link.href, link.dataset.turn);
    });
    this.addEventListener("submit", (event) => {
      event.preventDefault();
      this.load(`${event.target.action}?${new URLSearchParams(new FormData(event.target))}`, "go");
    });
    this.addEventListener("error", (event) => event.target.replaceWith(warning("This page cannot be shown.")), true);
  }

  async load(address, turn) {
    const url = (this.wanted = new URL(address, location.href));
    url.searchParams.set("part", "");
    const response = await fetch(url).catch(() => null);
    const html = response?.ok && !response.redirected && (await response.text());
    if (url !== this.wanted) return;
    if (!html) return this.replaceChildren(warning("The preview did not load. Reload the page to try again."));
    this.innerHTML = html;
    if (turn) (this.querySelector(`[data-turn=${turn}]`) ?? this.querySelector("[data-turn]"))?.focus();
  }
}

function element(name, properties, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function warning(text) {
  return element("p", { className: "note warning" }, text);
}

function opensElsewhere(event) {
  return event.ctrlKey || event.metaKey || event.shiftKey;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-opens-preview]");
  if (!link || opensElsewhere(event)) return;
  event.preventDefault();
  const preview = element("scan-preview", {}, element("p", { className: "empty" }, "Opening…"));
  preview.dataset.src = link.href;
  const close = element("button", { className: "button small", onclick: () => dialog.close() }, "Close");
  const head = element("div", { className: "row apart" }, element("h2", {}, link.textContent), close);
  const dialog = element("dialog", { className: "ui preview", ariaLabel: link.textContent }, head, preview);
  dialog.setAttribute("closedby", "any");
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
});

customElements.define("scan-preview", ScanPreview);
