// Lets files be dropped anywhere on the form, several times over, and says what has been chosen.

addEventListener("DOMContentLoaded", () => {
  const form = document.querySelector(".drop-zone");
  const input = form.querySelector("input[type=file]");
  const status = form.querySelector("[data-chosen]");
  const button = form.querySelector("button.primary");

  function describe() {
    const files = [...input.files];
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    const size = bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
    const count = `${files.length.toLocaleString("en")} file${files.length === 1 ? "" : "s"}`;
    const most = Number(form.dataset.mostFiles);
    const tooMany = files.length > most ? `Choose at most ${most.toLocaleString("en")} files, or zip them.` : "";
    input.setCustomValidity(tooMany);
    status.textContent = files.length ? `${count} chosen, ${size}. ${tooMany}` : "";
  }

  form.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  form.addEventListener("dragleave", () => form.classList.remove("over"));
  form.addEventListener("drop", (event) => {
    event.preventDefault();
    form.classList.remove("over");
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const dropped = items.filter((item) => !item.webkitGetAsEntry()?.isDirectory).map((item) => item.getAsFile());
    const distinct = new Map([...input.files, ...dropped].map((file) => [[file.name, file.size, file.lastModified].join(), file]));
    const chosen = new DataTransfer();
    for (const file of distinct.values()) chosen.items.add(file);
    input.files = chosen.files;
    describe();
    if (dropped.length < items.length) status.append(" A folder was left out: drop its files, or zip it.");
  });
  input.addEventListener("input", describe);

  form.addEventListener("submit", () => {
    button.disabled = true;
    status.textContent = "Uploading. Keep this page open until the next one appears.";
  });
  // The Back button brings the page back as it was left.
  addEventListener("pageshow", () => {
    button.disabled = false;
    describe();
  });
});
