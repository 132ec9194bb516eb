// Compares a chosen PDF with the checksum of the one that was issued, without sending it anywhere.

const checker = document.querySelector("[data-expected]");

if (checker && window.crypto.subtle) {
  const [input, verdict] = [checker.querySelector("input"), checker.querySelector("[role=status]")];
  const say = (tone, text) => Object.assign(verdict, { className: tone && `note ${tone}`, textContent: text });

  checker.hidden = false;
  // Caught on its way down, because portal.js lets a file input's events go no further.
  document.addEventListener("change", async () => {
    const [file] = input.files;
    say("", file ? "Checking…" : "");
    if (!file) return;
    try {
      const bytes = new Uint8Array(await crypto.subtle.digest("SHA-256", await file.arrayBuffer()));
      const checksum = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
      if (file !== input.files[0]) return;
      if (checksum === checker.dataset.expected) say("success", "This is the very file that was issued.");
      else say("error", "This is not the file that was issued. Ask its sender for the original PDF.");
    } catch {
      say("warning", "The file could not be read. Choose it again.");
    }
  }, true);
}
