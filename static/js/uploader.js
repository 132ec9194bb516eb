// Sends dropped files one to a request, so that each has its own progress and its own verdict.

const MB = 1024 * 1024;
const FAILURES = {
  0: "The connection was lost.",
  403: "You may no longer upload here. Reload the page, and sign in again if it asks.",
  404: "This claim or document is no longer there. Reload the page.",
  413: "The server takes no file of this size.",
  503: "The server cannot store anything just now. Try again in a minute.",
};
const uploading = new Set();

function post(url, body, { onProgress = () => {}, signal } = {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // Unlike fetch, it reports how much has been sent.
    request.open("POST", url);
    request.setRequestHeader("Accept", "application/json");
    request.responseType = "json";
    request.upload.addEventListener("progress", (event) => onProgress(event.loaded / event.total));
    request.addEventListener("loadend", () => {
      if (request.status === 200 && request.response) return resolve(request.response);
      // A request that was sent on to the sign-in page ends well, but not in JSON.
      reject(new Error(FAILURES[request.status === 200 ? 403 : request.status] ?? "The server could not take it."));
    });
    signal?.addEventListener("abort", () => request.abort());
    request.send(body);
  });
}

class Upload {
  constructor(file, documentId, template) {
    Object.assign(this, { file, documentId, stop: new AbortController() });
    this.row = template.content.firstElementChild.cloneNode(true);
    this.part("[data-name]").textContent = file.name;
    this.part("progress").ariaLabel = `Upload of ${file.name}`;
    this.part("[data-dismiss]").addEventListener("click", () => {
      this.stop.abort();
      this.row.remove();
    });
  }

  part(selector) {
    return this.row.querySelector(selector);
  }

  show(state, { tone = "", reason = "", retry = false, dismiss = "Cancel" } = {}) {
    Object.assign(this.part("[data-state]"), { textContent: state, className: `badge ${tone}` });
    Object.assign(this.part("[data-reason]"), { textContent: reason, hidden: !reason });
    Object.assign(this.part("[data-dismiss]"), { textContent: dismiss, hidden: !dismiss });
    this.part("[data-retry]").hidden = !retry;
    this.part("progress").hidden = Boolean(tone);
  }
}

class ScanUploader extends HTMLElement {
  queue = Promise.resolve();
  held = [];

  connectedCallback() {
    if (this.form) return;
    this.form = this.querySelector("form.drop");
    this.addEventListener("click", (event) => this.clicked(event));
    this.addEventListener("dragover", (event) => this.classList.toggle("over", carriesFiles(event)));
    this.addEventListener("dragleave", () => this.classList.remove("over"));
    this.addEventListener("drop", (event) => {
      this.classList.remove("over");
      this.add(event.dataTransfer.files);
    });
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.addEventListener("change", () => this.release());
  }

  clicked(event) {
    const control = event.target.closest("[data-choose], [data-new-version], [data-remove]");
    if (!control) return;
    event.preventDefault();
    if (control.dataset.remove) this.removeScan(control);
    else this.choose(control.dataset.newVersion);
  }

  choose(documentId) {
    this.picker = Object.assign(document.createElement("input"), { type: "file", multiple: !documentId });
    this.picker.addEventListener("change", (event) => this.add(event.target.files, documentId));
    this.picker.click();
  }

  add(files, documentId) {
    for (const file of files) {
      const upload = new Upload(file, documentId, this.querySelector("template"));
      upload.part("[data-retry]").addEventListener("click", () => this.enqueue(upload));
      this.querySelector(".uploads").append(upload.row);
      this.enqueue(upload);
    }
    if (this.held.length) this.form.querySelector(":invalid")?.focus();
  }

  // Files that come before the certifier's name are held, so that nobody has to find them again.
  release() {
    if (this.form.checkValidity()) this.held.splice(0).forEach((upload) => this.enqueue(upload));
  }

  enqueue(upload) {
    const largest = this.dataset.largestMb;
    if (upload.file.size > largest * MB) {
      const reason = `It is over ${largest} MB. Split it, or scan at a lower resolution.`;
      upload.show("Refused", { tone: "bad", reason, dismiss: "Dismiss" });
    } else if (this.form.checkValidity()) {
      upload.show("Waiting");
      uploading.add(upload);
      this.queue = this.queue.then(() => this.send(upload)).finally(() => uploading.delete(upload));
    } else {
      upload.show("Held", { tone: "warn", reason: "It goes once you give the certifying officer's name and title." });
      this.held.push(upload);
    }
  }

  async send(upload) {
    if (upload.stop.signal.aborted) return;
    const body = new FormData(this.form);
    body.set("scans", upload.file);
    if (upload.documentId) body.set("document", upload.documentId);
    const onProgress = (share) => {
      upload.part("progress").value = share;
      if (share === 1) upload.show("Checking", { dismiss: "" });
    };
    upload.show("Sending");
    try {
      const answer = await post(this.form.action, body, { onProgress, signal: upload.stop.signal });
      this.refresh(answer);
      if (answer.refusal) return upload.show("Refused", { tone: "bad", reason: answer.refusal, dismiss: "Dismiss" });
      upload.show("Uploaded", { tone: "good", dismiss: "" });
      setTimeout(() => upload.row.remove(), 5000);
    } catch (error) {
      upload.show("Not sent", { tone: "bad", reason: error.message, retry: true, dismiss: "Dismiss" });
    }
  }

  async removeScan(link) {
    if (!confirm(`Remove “${link.dataset.remove}”, with every version of it, from this draft?`)) return;
    const answer = await post(link.href, new FormData(this.form)).catch((error) => ({ refusal: error.message }));
    if (answer.refusal) return alert(answer.refusal);
    this.refresh(answer);
    this.querySelector("[data-choose]").focus();
  }

  refresh({ scans, status }) {
    this.querySelector("[data-scans]").innerHTML = scans;
    const badge = document.querySelector(`[data-status-of="${this.dataset.requirement}"]`);
    if (badge && status) badge.innerHTML = status;
    this.dispatchEvent(new Event("scans-changed", { bubbles: true }));
  }
}

function carriesFiles(event) {
  return event.dataTransfer.types.includes("Files");
}

// A file dropped just beside the target would otherwise replace the page.
for (const name of ["dragover", "drop"]) {
  addEventListener(name, (event) => {
    if (!carriesFiles(event) || event.target.matches?.("input[type=file]")) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = event.target.closest?.("scan-uploader") ? "copy" : "none";
  });
}
addEventListener("beforeunload", (event) => uploading.size && event.preventDefault());
customElements.define("scan-uploader", ScanUploader);
