// Saves a draft as it is typed. The server does all the arithmetic: its answer is the same page,
// from which the parts marked `data-live` are taken.

(() => {
  const PAUSE = 700;
  const RETRY = 5000;
  const RESHAPING = ["add", "remove", "reuse"];
  const form = document.getElementById("draft");
  const status = document.getElementById("save-status");
  let edits = 0;
  let savedEdits = 0;
  let timer;
  let leaving = false;
  let saving = 0;
  let queue = Promise.resolve();

  function say(text, trouble = false) {
    const words = Object.assign(document.createElement("span"), { textContent: text });
    words.classList.toggle("field-error", trouble);
    status.replaceChildren(words);
  }

  async function ask(options = {}) {
    const headers = { "X-Autosave": "1" };
    const response = await fetch(form.action, { headers, redirect: "manual", signal: AbortSignal.timeout(30000), ...options });
    if (response.status >= 500) throw new Error(response.statusText);
    return response.ok ? new DOMParser().parseFromString(await response.text(), "text/html") : null;
  }

  function refresh(page) {
    for (const part of document.querySelectorAll("[data-live]")) {
      const fresh = page.getElementById(part.id);
      if (fresh && fresh.innerHTML !== part.innerHTML) part.replaceChildren(...fresh.cloneNode(true).childNodes);
    }
    for (const control of form.querySelectorAll("input[id], textarea[id]")) {
      for (const name of ["aria-invalid", "aria-describedby"]) {
        const value = page.getElementById(control.id)?.getAttribute(name);
        if (value) control.setAttribute(name, value);
        else control.removeAttribute(name);
      }
    }
    form.elements.revision.value = page.getElementById("draft").elements.revision.value;
  }

  function reshape(unit, page, button) {
    const section = button.closest(".cost")?.id;
    const fresh = page.getElementById(unit.id);
    if (!fresh) return;
    unit.replaceWith(fresh);
    const place = section ? document.getElementById(section) : fresh.querySelector(".costs");
    const lines = place.querySelectorAll(".line");
    const target = button.name === "add" && lines.length ? lines[lines.length - 1] : place;
    target.querySelector(button.name === "remove" ? "[name=add]" : "input").focus();
  }

  async function send(button) {
    if (leaving || (!button && edits === savedEdits)) return;
    const sent = edits;
    const body = new URLSearchParams(new FormData(form));
    if (button) body.set(button.name, button.value);
    say("Saving…");
    try {
      const page = await ask({ method: "POST", body });
      if (!page) {
        return say("Not saved. The draft was filed or discarded, or you were signed out. Check in another tab.", true);
      }
      refresh(page);
      if (button) reshape(button.closest("[data-unit]"), page, button);
      if (page.querySelector("#trouble *")) return;
      savedEdits = sent;
      if (edits !== savedEdits) say("Saving…");
    } catch {
      say("Not saved: the server did not answer. Trying again…", true);
      saveAfter(RETRY);
    }
  }

  // One request at a time, so that an older save never lands on a newer one.
  function save(button) {
    clearTimeout(timer);
    saving += 1;
    queue = queue.then(() => send(button)).finally(() => (saving -= 1));
    return queue;
  }

  function saveAfter(delay) {
    clearTimeout(timer);
    timer = setTimeout(save, delay);
  }

  form.addEventListener("input", () => {
    edits += 1;
    if (status.textContent !== "Saving…") say("Saving…");
    saveAfter(PAUSE);
  });

  form.addEventListener("submit", (event) => {
    const button = event.submitter;
    if (button?.hidden) {
      event.preventDefault();
      save();
    } else if (RESHAPING.includes(button?.name)) {
      event.preventDefault();
      // The unit's card is about to be replaced, and anything typed into it meanwhile would go with it.
      const unit = button.closest("[data-unit]");
      unit.inert = true;
      edits += 1;
      save(button).then(() => (unit.inert = false));
    } else if (saving) {
      event.preventDefault();
      clearTimeout(timer);
      queue.then(() => form.requestSubmit(button?.isConnected ? button : null));
    } else {
      leaving = true;
    }
  });

  form.addEventListener("click", (event) => {
    if (event.target.closest("[data-abandons]")) leaving = true;
  });
  document.addEventListener("visibilitychange", () => document.hidden && save());
  addEventListener("pageshow", () => (leaving = false));
  addEventListener("beforeunload", (event) => {
    if (leaving || edits === savedEdits) return;
    save();
    event.preventDefault();
  });

  // A scan that has just been uploaded can at once be chosen for a line.
  async function offerDocuments() {
    const page = await ask().catch(() => null);
    const offered = page?.getElementById("document-choices");
    if (!offered) return;
    for (const select of form.querySelectorAll("select")) {
      const chosen = select.value;
      select.replaceChildren(...offered.content.cloneNode(true).children);
      select.value = [...select.options].some((option) => option.value === chosen) ? chosen : "";
    }
  }

  document.addEventListener("scans-changed", offerDocuments);
})();
