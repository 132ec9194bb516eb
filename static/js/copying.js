// A button that copies a secret link. Without scripts the link can still be selected.

document.addEventListener("DOMContentLoaded", () => {
  const link = document.getElementById("secret-link");
  const controls = document.querySelector("[data-copying]");
  if (!link) return;
  link.addEventListener("focus", () => link.select());
  if (!navigator.clipboard) return;
  controls.hidden = false;
  controls.querySelector("button").addEventListener("click", async () => {
    const copied = await navigator.clipboard.writeText(link.value).then(() => true, () => false);
    if (!copied) link.focus();
    controls.querySelector("[role=status]").textContent = copied ? "Copied." : "Copy the selected text.";
  });
});
